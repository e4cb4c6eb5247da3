package auditprocessor

import (
	"context"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/processor"
	"go.opentelemetry.io/collector/processor/processorhelper"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/auditcol/auditcol/internal/otlp"
	"github.com/auditcol/auditcol/internal/prepare"
	"github.com/auditcol/auditcol/processor/auditprocessor/internal/metadata"
)

type auditProcessor struct {
	preparer *prepare.Preparer
	metrics  *metadata.TelemetryBuilder
}

func newProcessor(ctx context.Context, settings processor.Settings, config component.Config, next consumer.Logs) (processor.Logs, error) {
	var p auditProcessor
	var err error
	if p.preparer, err = config.(*Config).Preparer(); err != nil {
		return nil, err
	}
	if p.metrics, err = metadata.NewTelemetryBuilder(settings.TelemetrySettings); err != nil {
		return nil, err
	}
	for _, rule := range p.preparer.DropRules() {
		p.countDropped(ctx, rule, 0) // So that a rule that never matches shows too.
	}
	// The mark saves the audit exporter from preparing the logs a second time.
	marked, err := consumer.NewLogs(func(ctx context.Context, logs plog.Logs) error {
		return next.ConsumeLogs(prepare.MarkDone(ctx), logs)
	})
	if err != nil {
		return nil, err
	}
	return processorhelper.NewLogs(ctx, settings, config, marked, p.process,
		processorhelper.WithCapabilities(consumer.Capabilities{MutatesData: true}))
}

func (p *auditProcessor) process(ctx context.Context, logs plog.Logs) (plog.Logs, error) {
	dropped := map[string]int64{}
	request := prepare.RequestOf(ctx)
	request.Report = func(report prepare.Report) {
		if report.DroppedBy != "" {
			dropped[report.DroppedBy]++
		}
	}
	if err := p.preparer.PrepareRequest(logs, request); err != nil {
		return logs, otlp.Answer(err)
	}
	for rule, events := range dropped {
		p.countDropped(ctx, rule, events)
	}
	if logs.LogRecordCount() == 0 {
		return logs, processorhelper.ErrSkipProcessingData
	}
	return logs, nil
}

func (p *auditProcessor) countDropped(ctx context.Context, rule string, events int64) {
	p.metrics.AuditEventsDropped.Add(ctx, events, metric.WithAttributes(attribute.String("rule", rule)))
}
