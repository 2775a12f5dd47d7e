import { answer } from "../../../server/api/bridge";

// The routes are listed in lib/api/routes.ts, and answered in server/api/handlers.ts.
export const dynamic = "force-dynamic";
export { answer as DELETE, answer as GET, answer as PATCH, answer as POST, answer as PUT };
