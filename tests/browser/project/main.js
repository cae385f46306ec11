import "./element.js";

async function decodeStored() {
  const { Decoder, loadMode } = await import("streamcodec/decoder");
  const decoder = new Decoder();
  decoder.feed(await (await fetch("stored.stc")).arrayBuffer());
  await loadMode(decoder.header.mode);
  window.whitePixels = decoder.image().data.filter(Boolean).length;
}

decodeStored();
