import { z } from "zod";
import { clientMessage, serverMessage } from "../../lib/api/messages";
import { STREAM_PATH } from "../../lib/api/protocol";
import { failure, type Route, routes } from "../../lib/api/routes";
import { version } from "../../package.json";

/** Requests are described as their schemas take them, replies as open to new keys. */
function schemaOf(
  schema: z.ZodType,
  io: "input" | "output" = "input",
): z.core.JSONSchema.BaseSchema {
  const converted = z.toJSONSchema(schema, { io, unrepresentable: "any" });
  delete converted.$schema;
  return converted;
}

function parametersOf({ path, query }: Route): object[] {
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  // A number comes as text, so its type and bounds are those of what the text is read as.
  const inQuery = Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: "query",
    required: !schema.safeParse(undefined).success,
    description: schema.description,
    schema: schemaOf(schema, "output"),
  }));
  return [...inPath, ...inQuery];
}

function contentOf(json: z.ZodType | undefined, rawType: string | undefined): object | undefined {
  if (!json && !rawType) return undefined;
  return {
    ...(json && { "application/json": { schema: schemaOf(json) } }),
    ...(rawType && { [rawType]: {} }),
  };
}

function operationOf(name: string, route: Route): object {
  const body = contentOf(route.body, route.rawBody);
  return {
    operationId: name,
    summary: route.summary,
    parameters: parametersOf(route),
    requestBody: body && { required: true, content: body },
    responses: {
      [route.status ?? 200]: {
        description: "Done",
        content: contentOf(route.reply, route.rawReply),
      },
      default: { $ref: "#/components/responses/Failure" },
    },
  };
}

export function openApiDocument(): { openapi: string } & Record<string, unknown> {
  const paths: Record<string, Record<string, object>> = {};
  for (const [name, route] of Object.entries<Route>(routes)) {
    (paths[route.path] ??= {})[route.method.toLowerCase()] = operationOf(name, route);
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "Tidemark",
      version,
      description: `The WebSocket at ${STREAM_PATH} speaks ClientMessage and ServerMessage.`,
    },
    paths,
    security: [{}, { token: [] }],
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      responses: { Failure: { description: "Refused", content: contentOf(failure, undefined) } },
      schemas: { ClientMessage: schemaOf(clientMessage), ServerMessage: schemaOf(serverMessage) },
    },
  };
}
