/** Shown to a browser that has no token. It is whole in itself, as no other file is served yet. */
export function signInPage(nonce: string, wasWrong: boolean): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="dark light">
<link rel="icon" href="data:,">
<title>Tidemark</title>
<style>
  body { margin: 0; font: 0.875rem/1.5 system-ui, sans-serif; background: light-dark(#eef1f5, #090c11); color: light-dark(#151b26, #e4e9f1) }
  main { box-sizing: border-box; width: min(24rem, 100% - 2rem); margin: 18vh auto 0; padding: 1.5rem; border-radius: 0.5rem; background: light-dark(#fff, #10151d) }
  h1 { margin: 0; font-size: 1.125rem }
  code { white-space: nowrap }
  form { display: flex; gap: 0.5rem; align-items: end }
  label { display: grid; flex: 1; gap: 0.25rem; font-weight: 500 }
  input, button { box-sizing: border-box; height: 2.25rem; padding: 0 0.75rem; border-radius: 0.25rem; font: inherit }
  input { width: 100%; border: 1px solid light-dark(#b9c2d0, #38445a); background: light-dark(#f3f5f8, #0b0f15) }
  button { border: 0; font-weight: 500; cursor: pointer; background: light-dark(#1d5fd1, #6aa8ff); color: light-dark(#fff, #07111f) }
  [role=alert] { margin-bottom: 0; color: light-dark(#d1303f, #f4636e) }
</style>
<main>
  <h1>Tidemark</h1>
  <p>This server needs its token: the one given as <code>--token</code>, or else the one that it printed when it started.</p>
  <form>
    <label>Token <input name="token" type="password" required autofocus></label>
    <button>Open</button>
  </form>
  ${wasWrong ? `<p role="alert">That is not this server's token. One that it made itself changes at each start.</p>` : ""}
</main>
<script nonce="${nonce}">
  // The part after # is the link's view, which a form would leave behind.
  document.forms[0].onsubmit = ({ target }) => void (target.action = location.pathname + location.hash);
</script>
</html>
`;
}
