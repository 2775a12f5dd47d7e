import "@fontsource-variable/inter/wght.css";
import "./globals.css";
import type { Metadata } from "next";
import { cookies } from "next/headers";
import type { ReactNode } from "react";
import { THEME_COOKIE } from "../lib/theme";

export const metadata: Metadata = {
  title: "Tidemark",
  description: "Event-time windows, watermarks and late data",
  icons: "/icon.svg",
};

// Reading the cookie also renders the page for each request, which the script nonce needs.
export default async function Layout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const theme = (await cookies()).get(THEME_COOKIE)?.value;
  return (
    <html lang="en" data-theme={theme === "dark" || theme === "light" ? theme : undefined}>
      <body>{children}</body>
    </html>
  );
}
