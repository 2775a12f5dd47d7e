import { attachmentNamed } from "./row-replies";
import type { ApiContext, Handlers } from "./handler";

type LayoutRoute = "listLayouts" | "saveLayout" | "getLayout" | "removeLayout" | "openLayout";

export function layoutHandlers({ engine }: ApiContext): Pick<Handlers, LayoutRoute> {
  const { layouts } = engine;
  return {
    listLayouts: () => layouts.list,
    saveLayout: ({ body }) => layouts.save(body).then(() => layouts.list),
    getLayout: ({ subject }) =>
      new Response(`${JSON.stringify(layouts.get(subject), null, 2)}\n`, {
        headers: {
          "content-type": "application/json",
          "content-disposition": attachmentNamed(["tidemark", "layout", subject], "json"),
        },
      }),
    removeLayout: async ({ subject }) => void (await layouts.remove(subject)),
    openLayout: async ({ subject }) => ({ notices: await engine.openLayout(subject) }),
  };
}
