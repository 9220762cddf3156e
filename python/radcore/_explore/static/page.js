// The entry point for the page of the local server.

new Explorer(document.querySelector("main"), async (text) => {
  const response = await fetch(location.href, { method: "POST", body: text });
  if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
  return response.arrayBuffer();
});
