// Command deploylint reads a file from standard input with the parser of the system that it is for.
// It fails on what that system would refuse or warn of, and else prints what it read as JSON.
package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/moby/buildkit/frontend/dockerfile/instructions"
	"github.com/moby/buildkit/frontend/dockerfile/linter"
	"github.com/moby/buildkit/frontend/dockerfile/parser"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/yaml"
	"k8s.io/client-go/kubernetes/scheme"
)

var readers = map[string]func(io.Reader) (any, error){"dockerfile": readDockerfile, "compose": readCompose, "kubernetes": readKubernetes}

func main() {
	if len(os.Args) != 2 || readers[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: deploylint dockerfile|compose|kubernetes < FILE")
		os.Exit(2)
	}
	read, err := readers[os.Args[1]](os.Stdin)
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(read)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "deploylint:", err)
		os.Exit(1)
	}
}

// image is what the last stage of a Dockerfile sets.
type image struct {
	Env        map[string]string
	User       string
	Entrypoint []string
}

func readDockerfile(in io.Reader) (any, error) {
	parsed, err := parser.Parse(in)
	if err != nil {
		return nil, err
	}
	var warnings error
	lint := linter.New(&linter.Config{Warn: func(rule, _, _, message string, _ []parser.Range) {
		warnings = errors.Join(warnings, fmt.Errorf("%s: %s", rule, message))
	}})
	stages, _, err := instructions.Parse(parsed.AST, lint)
	if err != nil || len(stages) == 0 {
		return nil, errors.Join(errors.New("no stage can be read"), err)
	}
	last := image{Env: map[string]string{}}
	for _, command := range stages[len(stages)-1].Commands {
		switch command := command.(type) {
		case *instructions.EnvCommand:
			for _, pair := range command.Env {
				last.Env[pair.Key] = pair.Value
			}
		case *instructions.UserCommand:
			last.User = command.User
		case *instructions.EntrypointCommand:
			last.Entrypoint = command.CmdLine
		}
	}
	return last, warnings
}

func readCompose(in io.Reader) (any, error) {
	content, err := io.ReadAll(in)
	if err != nil {
		return nil, err
	}
	return loader.LoadWithContext(context.Background(), types.ConfigDetails{
		WorkingDir: ".", ConfigFiles: []types.ConfigFile{{Filename: "compose.yaml", Content: content}}, Environment: types.Mapping{},
	})
}

// readKubernetes refuses a field that the API's own types lack, or that has another type there.
func readKubernetes(in io.Reader) (any, error) {
	decoder := serializer.NewCodecFactory(scheme.Scheme, serializer.EnableStrict).UniversalDeserializer()
	var objects []any
	for documents := yaml.NewYAMLReader(bufio.NewReader(in)); ; {
		document, err := documents.Read()
		if errors.Is(err, io.EOF) {
			return objects, nil
		}
		if err != nil {
			return nil, err
		}
		object, _, err := decoder.Decode(document, nil, nil)
		if err != nil {
			return nil, err
		}
		objects = append(objects, object)
	}
}
