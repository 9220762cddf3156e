// The entry point for the notebook widget. All views of a widget receive every answer, so each
// request has an id.

export default {
  render({ model, el }) {
    let awaited;
    const onAnswer = (content, [bytes]) => {
      if (content.id !== awaited?.id) return;
      awaited.resolve(bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.byteLength));
    };
    model.on("msg:custom", onAnswer);
    const ask = (text) =>
      new Promise((resolve) => {
        awaited = { id: String(Math.random()), resolve };
        model.send({ id: awaited.id, text });
      });
    const explorer = new Explorer(el, ask);
    return () => {
      explorer.play(false);
      model.off("msg:custom", onAnswer);
    };
  },
};
