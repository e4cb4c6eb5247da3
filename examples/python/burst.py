"""For the tests: 64 events at once, under a trace that is not sampled."""

from concurrent.futures import ThreadPoolExecutor

from opentelemetry import trace

from audit import audit

_UNSAMPLED = trace.NonRecordingSpan(trace.SpanContext(0x4BF92F3577B34DA6A3CE929D0E0E4736, 1, is_remote=True))


def _send(_: int) -> None:
    with trace.use_span(_UNSAMPLED):
        audit("report.viewed", {})


with ThreadPoolExecutor(64) as pool:
    list(pool.map(_send, range(64)))
