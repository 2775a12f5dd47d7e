import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { breaks, currentFlags, currentRoutes } from "./interface";

const recorded = (kind: string) =>
  readdirSync(import.meta.dirname).filter((name) => name.endsWith(`.${kind}.json`));
const read = (name: string) => JSON.parse(readFileSync(new URL(name, import.meta.url), "utf8"));

it.each(recorded("openapi"))("the routes and socket messages still contain %s", (name) => {
  expect(breaks(read(name), currentRoutes())).toEqual([]);
});

it.each(recorded("flags"))("the commands still contain %s", (name) => {
  expect(breaks(read(name), currentFlags())).toEqual([]);
});

describe("the comparison", () => {
  const results = (api) => api.paths["/api/windows/{id}/results"].get;
  const limit = (api) => results(api).parameters.find(({ name }) => name === "limit");
  const reply = (api) => api.paths["/api/health"].get.responses[200].content["application/json"];
  const body = (api) => api.paths["/api/windows"].post.requestBody.content["application/json"];

  it.each([
    ["a route removed", true, ({ api }) => delete api.paths["/api/health"]],
    ["a reply's key removed", true, ({ api }) => delete reply(api).schema.properties.gaps],
    ["a reply's key made optional", true, ({ api }) => reply(api).schema.required.pop()],
    ["a request's key made required", true, ({ api }) => body(api).schema.required.push("name")],
    ["a limit lowered", true, ({ api }) => limit(api).schema.maximum--],
    ["a required parameter", true, ({ api }) => results(api).parameters.push({ required: true })],
    ["a message removed", true, ({ api }) => api.components.schemas.ServerMessage.oneOf.pop()],
    ["a flag removed", true, ({ cli }) => delete cli.run.flags["--late"]],
    ["a choice removed", true, ({ cli }) => cli.run.flags["--emit"].choices.pop()],
    ["a default changed", true, ({ cli }) => cli.serve.flags["--port"].default++],
    ["a required flag", true, ({ cli }) => (cli.run.flags["--new"] = { required: true })],
    ["an optional flag", false, ({ cli }) => (cli.run.flags["--new"] = { required: false })],
    ["a reply's key added", false, ({ api }) => reply(api).schema.required.push("new")],
    ["a limit raised", false, ({ api }) => limit(api).schema.maximum++],
    ["a summary reworded", false, ({ api }) => (results(api).summary = "Rows")],
  ])("takes %s for a break: %s", (_change, isBreak, change) => {
    const released = { api: currentRoutes(), cli: currentFlags() };
    const changed = structuredClone(released);
    change(changed);
    expect(breaks(released, changed).length > 0).toBe(isBreak);
  });
});
