/** Shown to a browser that has no token. It is whole in itself, as no other file is served yet. */
export const SIGN_IN_PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="dark light">
<link rel="icon" href="data:,">
<title>Tidemark</title>
<style>
  main { max-width: 24rem; margin: 20vh auto; padding: 1rem; font: 1rem/1.5 system-ui, sans-serif }
  input, button { font: inherit; padding: 0.3rem 0.6rem }
</style>
<main>
  <h1>Tidemark</h1>
  <p>This server needs its token: the one given as <code>--token</code>, or else the one that it printed when it started.</p>
  <form>
    <label>Token <input name="token" type="password" required autofocus></label>
    <button>Open</button>
  </form>
</main>
</html>
`;
