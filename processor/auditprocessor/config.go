package auditprocessor

// Config is the processor's configuration. It has no settings.
type Config struct {
	_ struct{}
}
