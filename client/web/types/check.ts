/** This compiles only if the code has what the published types say, and they leave nothing out. */

import type * as decoder from "../codec/decoder.js";
import type * as element from "../element.js";
import type * as publishedDecoder from "./decoder.js";
import type * as publishedElement from "./element.js";

type Has<Code extends Published, Published> = Code;
type Own<Element> = Omit<Element, keyof HTMLElement>;

export type Checks = [
  Has<typeof decoder, typeof publishedDecoder>,
  Has<keyof typeof decoder, keyof typeof publishedDecoder>,
  Has<keyof decoder.Decoder, keyof publishedDecoder.Decoder>,
  Has<Own<element.StreamcodecImage>, Own<publishedElement.StreamcodecImage>>,
];
