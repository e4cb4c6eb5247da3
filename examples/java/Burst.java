import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanContext;
import io.opentelemetry.api.trace.TraceFlags;
import io.opentelemetry.api.trace.TraceState;
import io.opentelemetry.context.Context;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** For the tests: 64 events at once, under a trace that is not sampled. */
public final class Burst {
  private Burst() {}

  public static void main(String[] args) {
    Context unsampled = Context.root().with(Span.wrap(
        SpanContext.create("4bf92f3577b34da6a3ce929d0e0e4736", "0000000000000001", TraceFlags.getDefault(), TraceState.getDefault())));
    Audit trail = new Audit();
    Runnable send = unsampled.wrap(() -> trail.audit("report.viewed", Map.of()));
    Stream.generate(() -> CompletableFuture.runAsync(send, task -> new Thread(task).start()))
        .limit(64).toList().forEach(CompletableFuture::join);
  }
}
