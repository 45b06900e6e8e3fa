// Denoises a raw file of little-endian float32, in the order rows, columns, bands.
// It needs nothing of FRHD but the .proto files.
import { createReadStream, createWriteStream } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

if (process.argv.length !== 8) {
  console.error("usage: node denoise.js HOST:PORT ROWS COLUMNS BANDS IN OUT");
  process.exit(2);
}
const [address, rows, columns, bands, input, output] = process.argv.slice(2);

const definition = protoLoader.loadSync("frhd/v1/denoiser.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  oneofs: true,
});
const { Denoiser } = grpc.loadPackageDefinition(definition).frhd.v1;

async function* requests() {
  const cube = {
    rows, columns, bands, sampleType: "SAMPLE_TYPE_FLOAT32", interleave: "INTERLEAVE_BIP",
  };
  yield { header: { cube } };
  for await (const data of createReadStream(input, { highWaterMark: 1 << 20 })) {
    yield { chunk: { data } };
  }
}

async function* samples(responses) {
  for await (const { event, chunk, progress, summary } of responses) {
    if (event === "chunk") yield chunk.data;
    if (event === "progress") console.error(`${Math.round(100 * (progress.fraction ?? 0))}%`);
    if (event === "summary") console.log(`done in ${summary.iterations ?? 0} iterations`);
  }
}

const client = new Denoiser(address, grpc.credentials.createInsecure());
const call = client.denoise();
// Samples count only once the call has ended well.
const partial = `${output}.${process.pid}.partial`;
try {
  await pipeline(requests, call, samples, createWriteStream(partial));
  await rename(partial, output);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
  call.cancel();
  await rm(partial, { force: true });
} finally {
  client.close();
}
