package localcluster

import (
	"archive/zip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
)

// fetch returns the path of a release's archive in the user's cache, with its checksum verified.
func fetch(ctx context.Context, r release, progress io.Writer) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	cache = filepath.Join(cache, "auditcol")
	name := "opensearch-" + r.version + ".zip"
	archive := filepath.Join(cache, name)
	if verify(archive, r.sha256) == nil {
		return archive, nil
	}
	if _, err := exec.LookPath("mvn"); err != nil {
		return "", fmt.Errorf("%w; mvn, which downloads it, was not found", ErrNoRuntime)
	}

	fmt.Fprintf(progress, "Downloading OpenSearch %s to %s\n", r.version, cache)
	if err := os.MkdirAll(cache, 0o700); err != nil {
		return "", err
	}
	partial, err := os.MkdirTemp(cache, "download-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(partial)
	maven := exec.CommandContext(ctx, "mvn", "--batch-mode", "--quiet", "dependency:copy", "-DoutputDirectory="+partial,
		"-Dartifact=org.opensearch.distribution.integ-test-zip:opensearch:"+r.version+":zip")
	maven.Dir = partial
	if output, err := maven.CombinedOutput(); err != nil {
		return "", fmt.Errorf("downloading OpenSearch %s: %w\n%s", r.version, err, output)
	}
	if err := verify(filepath.Join(partial, name), r.sha256); err != nil {
		return "", err
	}
	return archive, os.Rename(filepath.Join(partial, name), archive)
}

func verify(path, want string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return err
	}
	if got := hex.EncodeToString(sum.Sum(nil)); got != want {
		return fmt.Errorf("%s has the SHA-256 %s, not %s; it is not run", filepath.Base(path), got, want)
	}
	return nil
}

// unpack unpacks an archive into dir, and returns the server's home.
func unpack(archive string, r release, dir string) (string, error) {
	files, err := zip.OpenReader(archive)
	if err != nil {
		return "", err
	}
	home := filepath.Join(dir, "opensearch-"+r.version)
	return home, errors.Join(os.CopyFS(dir, files), files.Close())
}
