package auditprocessor

import (
	"context"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/processor"
	"go.opentelemetry.io/collector/processor/processorhelper"

	"github.com/auditcol/auditcol/internal/otlp"
	"github.com/auditcol/auditcol/internal/prepare"
)

func newProcessor(ctx context.Context, settings processor.Settings, config component.Config, next consumer.Logs) (processor.Logs, error) {
	// The mark saves the audit exporter from preparing the logs a second time.
	marked, err := consumer.NewLogs(func(ctx context.Context, logs plog.Logs) error {
		return next.ConsumeLogs(prepare.MarkDone(ctx), logs)
	})
	if err != nil {
		return nil, err
	}
	var preparer prepare.Preparer
	return processorhelper.NewLogs(ctx, settings, config, marked,
		func(_ context.Context, logs plog.Logs) (plog.Logs, error) {
			if err := preparer.Prepare(logs); err != nil {
				return logs, otlp.Answer(err)
			}
			return logs, nil
		},
		processorhelper.WithCapabilities(consumer.Capabilities{MutatesData: true}))
}
