// For the tests: 64 events at once, under a trace that is not sampled.
import { context, trace, TraceFlags } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import { audit } from "./audit.js";

context.setGlobalContextManager(new AsyncLocalStorageContextManager());
const span = { traceId: "4bf92f3577b34da6a3ce929d0e0e4736", spanId: "0000000000000001", traceFlags: TraceFlags.NONE };
const unsampled = trace.setSpanContext(context.active(), span);
await context.with(unsampled, () => Promise.all(Array.from({ length: 64 }, () => audit("report.viewed", {}))));
