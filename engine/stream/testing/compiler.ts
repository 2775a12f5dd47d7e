import { fileURLToPath } from "node:url";
import ts from "typescript";

const root = fileURLToPath(new URL("../../../", import.meta.url));

/** A program under the project's compiler options. `written` are files that exist only here. */
export function compile(paths: string[], written: Record<string, string>) {
  const { config } = ts.readConfigFile(`${root}tsconfig.json`, ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(
    { ...config, include: ["examples"] },
    ts.sys,
    root,
  );
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => written[path.slice(root.length)] ?? ts.sys.readFile(path);
  const files = [...paths, ...Object.keys(written)].map((path) => root + path);
  const program = ts.createProgram(files, { ...options, incremental: false }, host);

  const errorsOf = (path: string) => {
    const file = program.getSourceFile(root + path)!;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ start, messageText }) =>
        `${file.getLineAndCharacterOfPosition(start!).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`,
    );
  };
  return { errorsOf, listExports: (path: string) => listExports(program, root + path) };
}

/** Accumulators and positions, which only the library reads. */
const OPAQUE = /^(TradeSummary|\w+Split)$/;
/** These only lead to other types. */
const HELPERS = ["WindowsOf", "StrictAggregator", "Rich"];
const isOurs = (node: ts.Node) => node.getSourceFile().fileName.startsWith(`${root}engine/`);
const isHidden = (node: ts.Declaration) =>
  (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0;

/** Each export, and each type that their signatures lead to, with its public members. */
function listExports(program: ts.Program, path: string) {
  const checker = program.getTypeChecker();
  const resolved = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const kinds = new Map<ts.Symbol, string>();
  for (const symbol of checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(path)!)!,
  )) {
    kinds.set(
      resolved(symbol),
      ts.isTypeOnlyExportDeclaration(symbol.declarations![0]) ? "type" : "value",
    );
  }

  const follow = (node: ts.Node) => {
    if (ts.isTypeReferenceNode(node)) {
      const symbol = resolved(checker.getSymbolAtLocation(node.typeName)!);
      const named =
        symbol.flags & ts.SymbolFlags.Type && !(symbol.flags & ts.SymbolFlags.TypeParameter);
      if (
        named &&
        !OPAQUE.test(symbol.name) &&
        symbol.declarations!.some(isOurs) &&
        !kinds.has(symbol)
      )
        kinds.set(symbol, "unnamed");
    }
    if (!ts.isBlock(node)) ts.forEachChild(node, follow);
  };
  const membersOf = (type: ts.Type) =>
    (type.isUnion() ? type.types : [type])
      .flatMap((part) => part.getProperties())
      .filter(
        ({ name, declarations = [] }) =>
          !/^(#|__|prototype$)/.test(name) &&
          declarations.some(isOurs) &&
          !declarations.some(isHidden),
      );

  const lines: string[] = [];
  for (const [symbol, kind] of kinds) {
    const members = [
      ...(symbol.flags & ts.SymbolFlags.Value ? membersOf(checker.getTypeOfSymbol(symbol)) : []),
      ...(symbol.flags & ts.SymbolFlags.Type
        ? membersOf(checker.getDeclaredTypeOfSymbol(symbol))
        : []),
    ];
    for (const declaration of symbol.declarations!) {
      if (!ts.isClassDeclaration(declaration) && !ts.isInterfaceDeclaration(declaration))
        follow(declaration);
      else if (kind === "value")
        declaration.members
          .filter((it) => ts.isConstructorDeclaration(it) && !isHidden(it))
          .forEach(follow);
    }
    for (const member of members) member.declarations!.forEach(follow);
    if (HELPERS.includes(symbol.name)) continue;
    const names = [...new Set(members.map(({ name }) => name))].sort();
    if (kind !== "unnamed") lines.push(`${kind} ${symbol.name}`);
    lines.push(...names.map((name) => `${kind} ${symbol.name}.${name}`));
  }
  const order = (line: string) => ["value", "type", "unnamed"].indexOf(line.split(" ")[0]);
  return lines.sort().sort((a, b) => order(a) - order(b));
}
