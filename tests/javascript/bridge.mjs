/** Lets the tests use decoders: a line of JSON in is a call, and a line out is its result. */

import { createInterface } from "node:readline";

const codec = await import(process.argv[2]);
const { BookParts, Decoder, Limits, loadMode, StreamcodecError } = codec;
const decoders = new Map();

async function readParts(bytes, method, ...args) {
  const result = (await BookParts.open(bytes))[method](...args);
  if (method !== "items") return result;
  const items = [];
  for await (const item of result) items.push(item);
  return items;
}

async function readWords(bytes, name, ...args) {
  const book = await BookParts.open(bytes);
  if (name === "bookDetails") return codec.bookDetails(await book.metadata(), book.pages);
  if (name !== "pageTexts") return codec[name](book, ...args);
  const texts = [];
  for await (const text of codec.pageTexts(book)) texts.push(text);
  return texts;
}

function call({ id, name, args }) {
  if (name === "words") return readWords(...args);
  if (name === "loadMode") return loadMode(...args);
  if (name === "parts") return readParts(...args);
  if (name === "strict") return Limits.strict();
  if (name === "new") return void decoders.set(id, new Decoder(...args));
  if (name === "drop") return void decoders.delete(id);
  const member = decoders.get(id)[name];
  return typeof member === "function" ? member.apply(decoders.get(id), args) : member;
}

const revive = (_, value) => (value?.bytes === undefined ? value : Buffer.from(value.bytes, "hex"));
const replace = (_, value) =>
  ArrayBuffer.isView(value)
    ? { bytes: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("hex") }
    : value;

for await (const line of createInterface({ input: process.stdin })) {
  try {
    console.log(JSON.stringify({ result: await call(JSON.parse(line, revive)) }, replace));
  } catch (error) {
    const isDeliberate = error instanceof StreamcodecError;
    console.log(
      JSON.stringify(isDeliberate ? { ...error, message: error.message } : { bug: error.stack }),
    );
  }
}
