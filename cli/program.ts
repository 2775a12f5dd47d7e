import { Command } from "commander";
import { version } from "../package.json";
import { addAdviseCommand } from "./advise";
import { addCompareCommand } from "./compare";
import { addDoctorCommand } from "./doctor";
import { addDumpsCommand } from "./dumps";
import { addExportCommand } from "./export";
import { addRelayCommand } from "./relay";
import { addRunCommand } from "./run";
import { addServeCommand } from "./serve";
import { addTapesCommand } from "./tapes";

/** Every command and flag. A command loads what it needs only when it runs. */
export function createProgram(): Command {
  const program = new Command("tidemark")
    .description("Event-time windows over Binance trades: live in the browser, or from files.")
    .version(version)
    .showHelpAfterError("Add --help for the flags and some examples.")
    .exitOverride();
  addServeCommand(program);
  addRunCommand(program);
  addAdviseCommand(program);
  addCompareCommand(program);
  addExportCommand(program);
  addTapesCommand(program);
  addDumpsCommand(program);
  addRelayCommand(program);
  addDoctorCommand(program);
  return program;
}
