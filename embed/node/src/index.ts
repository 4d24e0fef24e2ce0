// The package's API, which is that of the reference implementation. docs/embedding.md lists the differences.

export type * from "./ast.js";
export { isError, KenpaliError, kpcatch, kperror, kptry } from "./errors.js";
export * from "./platform.js";
export * from "./programs.js";
export * from "./schemas.js";
export type { CallOptions } from "./session.js";
export {
  anyProtocol, arrayClass, booleanClass, classClass, collectionProtocol, displayProtocol, emptyStream, EmptyStream,
  errorClass, FullStream, functionClass, instanceProtocol, KpClass, KpError, KpInstance, kpobject, KpProtocol, nullClass,
  numberClass, objectClass, protocolClass, sequenceProtocol, stream, Stream, streamClass, stringClass, typeProtocol,
} from "./values.js";
export type {
  Callback, CompiledFunction, DebugLog, GetMethod, KpArray, KpFunction, KpObject, KpTuple, KpValue, NaturalFunction,
  PlatformFunction, Sequence, VmCallback, VmContext,
} from "./values.js";
