package localcluster

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"

	"github.com/auditcol/auditcol/testbed/process"
)

// javaCommand unpacks the first of the releases that this machine's Java can run.
func (c *Cluster) javaCommand(ctx context.Context, wanted []release, port int, progress io.Writer) (*exec.Cmd, error) {
	for _, r := range wanted {
		javaHome := findJava(r.java)
		if javaHome == "" {
			continue
		}
		archive, err := fetch(ctx, r, progress)
		if err != nil {
			return nil, err
		}
		home, err := unpack(archive, r, c.dir)
		if err != nil {
			return nil, err
		}
		transportPort, err := process.FreePort(0)
		if err != nil {
			return nil, err
		}
		cmd := exec.Command(filepath.Join(home, "bin", "opensearch"))
		for _, setting := range slices.Concat(nodeSettings, []string{
			"network.host=127.0.0.1", fmt.Sprint("http.port=", port), fmt.Sprint("transport.port=", transportPort),
		}) {
			cmd.Args = append(cmd.Args, "-E"+setting)
		}
		cmd.Dir, c.Version = home, r.version
		cmd.Env = []string{
			"PATH=" + os.Getenv("PATH"), "OPENSEARCH_TMPDIR=" + c.dir, "OPENSEARCH_JAVA_HOME=" + javaHome, "OPENSEARCH_JAVA_OPTS=" + heap,
		}
		return cmd, leaveRoot(cmd, c.dir)
	}
	oldest := wanted[len(wanted)-1]
	return nil, fmt.Errorf("%w; for OpenSearch %s, no Java %d or newer was found", ErrNoRuntime, oldest.version, oldest.java)
}

var javaVersion = regexp.MustCompile(`(?m)^JAVA_VERSION="(\d+)`)

// findJava returns the home of the oldest Java that is new enough, or "". A newer one may have
// dropped what an old OpenSearch needs, such as the security manager.
func findJava(least int) string {
	homes := []string{os.Getenv("OPENSEARCH_JAVA_HOME"), os.Getenv("JAVA_HOME")}
	if java, err := exec.LookPath("java"); err == nil {
		if java, err = filepath.EvalSymlinks(java); err == nil {
			homes = append(homes, filepath.Dir(filepath.Dir(java)))
		}
	}
	for _, pattern := range []string{"/usr/lib/jvm/*", "/Library/Java/JavaVirtualMachines/*/Contents/Home"} {
		installed, _ := filepath.Glob(pattern) // The patterns are well formed.
		homes = append(homes, installed...)
	}
	best, bestVersion := "", 0
	for _, home := range homes {
		about, _ := os.ReadFile(filepath.Join(home, "release"))
		if match := javaVersion.FindSubmatch(about); home != "" && match != nil {
			if version, _ := strconv.Atoi(string(match[1])); version >= least && (best == "" || version < bestVersion) {
				best, bestVersion = home, version
			}
		}
	}
	return best
}

// leaveRoot has cmd run as nobody, since OpenSearch refuses to run as root.
func leaveRoot(cmd *exec.Cmd, dir string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return err
	}
	uid, _ := strconv.Atoi(nobody.Uid)
	gid, _ := strconv.Atoi(nobody.Gid)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
	// The deepest go first, so that nobody cannot alter the tree while root walks it.
	var paths []string
	err = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		paths = append(paths, path)
		return err
	})
	for i := len(paths) - 1; i >= 0 && err == nil; i-- {
		err = os.Lchown(paths[i], uid, gid)
	}
	return err
}
