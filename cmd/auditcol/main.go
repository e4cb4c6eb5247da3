// Command auditcol is an OpenTelemetry Collector for audit events.
package main

import "os"

func main() {
	if err := newCommand().Execute(); err != nil {
		os.Exit(1) // The command has printed the error.
	}
}
