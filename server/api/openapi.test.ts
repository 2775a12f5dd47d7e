import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { routes } from "../../lib/api/routes";
import { testServer } from "../testing/test-server";

it("describes the rules by which requests are really checked", async () => {
  const { get, call, create } = await testServer();
  const { paths, components } = await get("/api/openapi.json");
  const id = await create({ window: "tumbling:1m" });

  const { parameters } = paths["/api/windows/{id}/results"].get;
  const limit = parameters.find(({ name }) => name === "limit");
  expect(limit).toMatchObject({ in: "query", required: false, schema: { default: 1000 } });
  const status = async (rows) =>
    (await call("GET", `/api/windows/${id}/results?limit=${rows}`)).status;
  expect([await status(limit.schema.maximum), await status(limit.schema.maximum + 1)]).toEqual([
    200, 400,
  ]);

  const { requestBody, responses } = paths["/api/windows"].post;
  expect(requestBody.content["application/json"].schema).toMatchObject({
    required: ["window"],
    additionalProperties: false,
  });
  expect(responses[201].content["application/json"].schema.required).toContain("id");
  expect(JSON.stringify(components.schemas.ClientMessage)).toContain("subscribe");

  const operations = Object.values(paths).flatMap((methods) => Object.values(methods));
  expect(operations.map(({ operationId }) => operationId).sort()).toEqual(
    Object.keys(routes).sort(),
  );
  for (const { name, schema } of operations.flatMap((operation) => operation.parameters)) {
    expect(schema.type ?? schema.anyOf, name).toBeDefined();
  }
});

it("has a line in the manual for every route", () => {
  const manual = readFileSync(new URL("../../docs/api.md", import.meta.url), "utf8");
  for (const { method, path } of Object.values(routes)) {
    expect(manual).toContain(`\`${method} ${path}\``);
  }
});
