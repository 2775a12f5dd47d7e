/** @type {import("next").NextConfig} */
const config = {
  // Another folder lets a second build run beside one that is being served.
  distDir: process.env.NEXT_DIST_DIR || ".next",
  outputFileTracingRoot: import.meta.dirname,
  // `npm run typecheck` covers these files. Next leaves alone a tsconfig that extends another.
  typescript: { ignoreBuildErrors: true, tsconfigPath: "tsconfig.next.json" },
  // The optimiser would fetch what a browser names, and cache it inside the package.
  images: { unoptimized: true },
  poweredByHeader: false,
  devIndicators: false,
  // Otherwise `npm run dev` writes files of Next's own into the checkout.
  agentRules: false,
  experimental: { agentUpgrade: false },
};

export default config;
