import { ProtocolError, ResponseError } from "@platformatic/kafka";
import { type Fault, judgeNetworkError } from "../../io/retry";

/** The client throws if any part of a request fails. This gets the reply back out of the error. */
export function partialReply<Reply>(error: unknown): Reply {
  if (error instanceof ResponseError) return (error as unknown as { response: Reply }).response;
  throw error;
}

export function faultOf(errorCode: number, subject: string): Error | undefined {
  return errorCode === 0 ? undefined : new ProtocolError(errorCode, null, { subject });
}

export function throwIfFailed(errorCode: number, subject: string): void {
  const fault = faultOf(errorCode, subject);
  if (fault) throw fault;
}

/** The client wraps errors several deep; the innermost says what happened. */
function innermost(error: unknown): unknown {
  if (error instanceof AggregateError && error.errors.length > 0) return innermost(error.errors[0]);
  return error instanceof Error && error.cause ? innermost(error.cause) : error;
}

export function judgeKafkaError(error: unknown): Fault {
  const cause = innermost(error);
  if (cause instanceof ProtocolError) {
    const { apiId, canRetry, subject } = cause as unknown as Record<string, string | undefined>;
    if (apiId === "UNKNOWN_TOPIC_OR_PARTITION" && subject) {
      return { reason: `there is no ${subject}`, final: false };
    }
    const reason = apiId === "SASL_AUTHENTICATION_FAILED" ? "the login was refused" : cause.message;
    return { reason: subject ? `${subject}: ${reason}` : reason, final: !canRetry };
  }
  if (cause instanceof WebAssembly.RuntimeError) {
    return { reason: "a batch of records can't be decompressed", final: true };
  }
  const fault = judgeNetworkError(cause);
  if (!/^Connection closed|^Request timed out|before secure TLS/.test(fault.reason)) return fault;
  const hint = "if it is up, check that it is Kafka 3.0 or later, and the tls and sasl settings";
  return { reason: `it hung up or did not answer; ${hint}`, final: false };
}
