// Kenpali JSON, as `kpparse` gives it.

export type LiteralNode = { type: "literal"; value: null | boolean | number | string };
export type NameNode = { type: "name"; name: string; from?: string };
export type ArrayNode = { type: "array"; elements: ArrayElement[] };
export type ObjectNode = { type: "object"; entries: ObjectEntry[] };
export type BlockNode = { type: "block"; defs: [NamePatternNode | null, ExpressionNode][]; result: ExpressionNode };
export type FunctionNode = {
  type: "function";
  posParams?: ArrayPatternElement[];
  namedParams?: ObjectPatternEntry[];
  body: ExpressionNode;
};
export type CallNode = { type: "call"; callee: ExpressionNode; posArgs?: ArrayElement[]; namedArgs?: ObjectEntry[] };
export type IndexNode = { type: "index"; collection: ExpressionNode; index: ExpressionNode };
export type ExpressionNode = LiteralNode | NameNode | ArrayNode | ObjectNode | BlockNode | FunctionNode | CallNode | IndexNode;

export type SpreadNode = { type: "spread"; value: ExpressionNode };
export type SpreadKeyNode = { type: "spreadKey" };
export type ArrayElement = ExpressionNode | SpreadNode;
export type ObjectEntry = [ExpressionNode | SpreadKeyNode, ExpressionNode];

export type IgnoreNode = { type: "ignore" };
export type ArrayPatternNode = { type: "arrayPattern"; names: ArrayPatternElement[] };
export type ObjectPatternNode = { type: "objectPattern"; entries: ObjectPatternEntry[] };
export type NamePatternNode = NameNode | IgnoreNode | ArrayPatternNode | ObjectPatternNode;

export type OptionalNode = { type: "optional"; name: NamePatternNode; defaultValue: ExpressionNode };
export type RestNode = { type: "rest"; name: NamePatternNode };
export type RestKeyNode = { type: "restKey" };
export type ArrayPatternElement = NamePatternNode | OptionalNode | RestNode;
export type ObjectPatternEntry = [ExpressionNode | RestKeyNode, NamePatternNode | OptionalNode];
