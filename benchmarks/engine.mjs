// node engine.mjs FILE TIMES OUT: validate a glTF file, and play each clip of it or of an FBX file in three.js.
// TIMES is a JSON list of seconds. OUT gets the errors, and each clip's length and vertices at those times.
import { readFileSync, writeFileSync } from "node:fs";
import validator from "gltf-validator";
import { AnimationMixer, LoopOnce, Texture, TextureLoader, Vector3 } from "three";
import { FBXLoader } from "three/addons/loaders/FBXLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

const [file, times, out] = process.argv.slice(2);
const bytes = new Uint8Array(readFileSync(file));

// What the loaders expect of a browser. No picture is decoded.
globalThis.window = globalThis.self = globalThis;
globalThis.ProgressEvent = Event;
TextureLoader.prototype.load = () => new Texture();

async function load() {
  if (file.endsWith(".fbx")) {
    const scene = new FBXLoader().parse(bytes.buffer, "");
    return { scene, animations: scene.animations, metres: 0.01, errors: [] };
  }
  const { issues } = await validator.validateBytes(bytes, { maxIssues: 0 });
  const errors = issues.messages.filter((each) => each.severity === 0).map((each) => `${each.code} ${each.pointer}`);
  const loader = new GLTFLoader().register(() => ({ name: "blank", loadTexture: async () => new Texture() }));
  return { ...(await loader.parseAsync(bytes.buffer, "")), metres: 1, errors };
}

function vertices(scene, metres) {
  const found = [];
  const point = new Vector3();
  scene.updateMatrixWorld(true);
  scene.traverse((mesh) => {
    for (let index = 0; mesh.isMesh && index < mesh.geometry.attributes.position.count; index++) {
      mesh.getVertexPosition(index, point).applyMatrix4(mesh.matrixWorld).multiplyScalar(metres);
      found.push(point.x, -point.z, point.y); // in Blender's axes
    }
  });
  return Buffer.from(new Float32Array(found).buffer).toString("base64");
}

const { scene, animations, metres, errors } = await load();
const mixer = new AnimationMixer(scene);
const clips = {};
for (const clip of animations) {
  const poses = JSON.parse(times).map((time) => {
    mixer.stopAllAction();
    mixer.clipAction(clip).setLoop(LoopOnce).play().clampWhenFinished = true;
    mixer.setTime(time);
    return vertices(scene, metres);
  });
  clips[clip.name] = { seconds: clip.duration, poses };
}
writeFileSync(out, JSON.stringify({ errors, clips }));
