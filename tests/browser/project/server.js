import { readFileSync } from "node:fs";
import { Decoder } from "streamcodec";
import { StreamcodecImage } from "streamcodec/element";

const decoder = new Decoder();
decoder.feed(readFileSync("stored.stc"));
console.log(typeof StreamcodecImage, `${decoder.image().data.filter(Boolean).length}`);
