// Command auditcol is an OpenTelemetry Collector for audit events.
package main

import (
	"errors"
	"os"
	"strconv"
)

// failureCode is the annotation of a command whose failures have another exit code than 1.
const failureCode = "failure-code"

func main() {
	command, err := newCommand().ExecuteC()
	if err == nil {
		return
	}
	// The command has printed the error.
	if code, unset := strconv.Atoi(command.Annotations[failureCode]); unset == nil && !errors.Is(err, errTampered) {
		os.Exit(code)
	}
	os.Exit(1)
}
