import type { ApiContext, Handlers } from "./handler";

export function accessHandlers({ gate }: ApiContext): Pick<Handlers, "access" | "unlock"> {
  const { takesWriteToken } = gate;
  return {
    access: ({ request }) => ({
      mayChange: gate.mayChange(Object.fromEntries(request.headers)),
      takesWriteToken,
    }),
    unlock({ request, body }) {
      const cookie = gate.unlock(Object.fromEntries(request.headers), body.token);
      return Response.json(
        { mayChange: true, takesWriteToken },
        { headers: { "set-cookie": cookie } },
      );
    },
  };
}
