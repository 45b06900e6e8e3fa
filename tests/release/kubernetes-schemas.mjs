// Checks manifests against the schemas of Kubernetes and KEDA.
import { readFileSync } from "node:fs";
import { parseAllDocuments } from "yaml";

for (const file of process.argv.slice(2)) {
  const objects = parseAllDocuments(readFileSync(file, "utf8"), { merge: true })
    .map((document) => document.toJS())
    .flatMap((object) => object.items ?? [object]);
  for (const object of objects) {
    const { apiVersion, kind, metadata } = object;
    const models = apiVersion.startsWith("keda") ? "@kubernetes-models/keda" : "kubernetes-models";
    const { [kind]: Model } = await import(`${models}/${apiVersion}/${kind}`);
    new Model(object).validate();
    console.log(`${kind} ${metadata.name} is valid`);
  }
}
