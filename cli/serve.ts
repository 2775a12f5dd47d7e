import type { Command } from "commander";
import { quote, usageError } from "../engine/errors";
import { redact } from "../server/redact";
import type { RunningServer, ServerOptions } from "../server/server";
import { addServeFlags, readServeFlags, type ServeFlags } from "./serve-flags";
import { readSourceFlags } from "./source-flags";

const EXAMPLES = `
Examples:
  tidemark                                    Binance, or the simulator if it can't be reached
  tidemark --source binance-futures --symbols BTCUSDT,SOLUSDT
  tidemark --source BTCUSDT-trades-2024-08-09.zip --speed 60
  tidemark --symbols BTCUSDT --from 2026-01-05 --to 2026-01-06 --speed 60
  tidemark --host 0.0.0.0 --read-only         For viewers on the network, with a token`;

export function addServeCommand(program: Command): void {
  const command = program
    .command("serve", { isDefault: true })
    .description("serve the dashboard, the HTTP routes and the WebSocket (the default)")
    .allowExcessArguments()
    .addHelpText("after", EXAMPLES)
    .action(async () => {
      const [stray] = command.args;
      if (stray !== undefined) {
        const names = program.commands.map((other) => other.name()).join(", ");
        const message = `${quote(redact(stray))} is not one of the commands ${names}. To serve a source, use --source.`;
        throw usageError(message);
      }
      const flags = readServeFlags(command);
      // The default is for live sources, which only the engine can tell from recordings.
      const isGiven = command.getOptionValueSource("retain") !== "default";
      await serve({ ...flags, retain: isGiven ? flags.retain : undefined });
    });
  addServeFlags(command);
}

async function serve(flags: ServeFlags): Promise<void> {
  const stopped = new Promise((resolve) => process.on("SIGINT", resolve).on("SIGTERM", resolve));
  const [{ startServer }, { openLog }] = await Promise.all([
    import("../server/server"),
    import("../server/log"),
  ]);
  const log = openLog(flags.logLevel);
  const server = await startServer({
    host: flags.host,
    port: flags.port,
    token: flags.token,
    publicUrl: flags.publicUrl,
    readOnly: flags.readOnly ?? false,
    writeToken: flags.writeToken,
    mode: flags.apiOnly ? "api-only" : flags.dev ? "development" : "production",
    uploadBytesMax: flags.maxUpload,
    engine: await engineOptions(flags),
    log,
  });
  process.stdout.write(greeting(server, flags));
  log.info({ url: server.url }, "Serving");

  await stopped;
  await server.close();
  // All is saved. Next, and a source that reads standard input, would keep the process alive.
  process.exit();
}

async function engineOptions(flags: ServeFlags): Promise<ServerOptions["engine"]> {
  const { defaultDataFolder } = await import("../engine/tape/data-folder");
  const { readLayoutFile } = await import("../server/layouts/layout-file");
  const { speed, ...sourceOptions } = readSourceFlags(flags);
  const follow = flags.follow?.map((results, at) => ({ results, late: flags.followLate?.[at] }));
  return {
    dataFolder: flags.data ?? defaultDataFolder(),
    source: flags.source ?? (follow?.length ? null : "auto"),
    isDefaultSource: flags.source === undefined,
    sourceOptions,
    speed,
    retainMs: flags.retain,
    sizeBytesMax: flags.maxSize,
    follow,
    layout: flags.layout === undefined ? undefined : await readLayoutFile(flags.layout),
  };
}

/** A token that was made here is shown this once. One that was given never is. */
function greeting({ url, madeToken }: RunningServer, { publicUrl }: ServeFlags): string {
  const link = (base: string): string => (madeToken ? `${base}/?token=${madeToken}` : base);
  return [
    `Tidemark is at ${link(url)}\n`,
    publicUrl ? `and, through the proxy, at ${link(publicUrl)}\n` : "",
    madeToken ? "That token was made for this run. To keep one, set TIDEMARK_TOKEN.\n" : "",
  ].join("");
}
