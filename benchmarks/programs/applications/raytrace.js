const vector = (x, y, z) => ({ x, y, z });
const vadd = (a, b) => vector(a.x + b.x, a.y + b.y, a.z + b.z);
const vsub = (a, b) => vector(a.x - b.x, a.y - b.y, a.z - b.z);
const blend = (a, b) => vector(a.x * b.x, a.y * b.y, a.z * b.z);
const scale = ({ x, y, z }, k) => vector(x * k, y * k, z * k);
const dot = (a, b) => a.x * b.x + a.y * b.y + a.z * b.z;
const cross = (a, b) => vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
const magnitude = (v) => Math.sqrt(dot(v, v));
const unit = (v) => scale(v, 1 / magnitude(v));
const reflect = (direction, normal) => vsub(direction, scale(normal, dot(direction, normal) * 2));
const BLACK = vector(0, 0, 0), EPSILON = 0.0001, MAX_DEPTH = 4;

class Sphere {
  constructor(centre, radius, surfaceAt) {
    this.centre = centre;
    this.radius = radius;
    this.surfaceAt = surfaceAt;
  }
  distance({ origin, direction }) {
    const toCentre = vsub(this.centre, origin);
    const along = dot(toCentre, direction);
    const discriminant = this.radius * this.radius - dot(toCentre, toCentre) + along * along;
    if (discriminant < 0) return null;
    const t = along - Math.sqrt(discriminant);
    return t > EPSILON ? t : null;
  }
  normalAt(point) {
    return unit(vsub(point, this.centre));
  }
}
class Plane {
  constructor(normal, offset, surfaceAt) {
    this.normal = normal;
    this.offset = offset;
    this.surfaceAt = surfaceAt;
  }
  distance({ origin, direction }) {
    const slope = dot(this.normal, direction);
    if (slope >= 0) return null;
    const t = -((dot(this.normal, origin) + this.offset) / slope);
    return t > EPSILON ? t : null;
  }
  normalAt() {
    return this.normal;
  }
}
const plain = (colour, mirror = 0, gloss = 16) => () => ({ colour, mirror, gloss });
const chequered = (point) => (Math.floor(point.x) + Math.floor(point.z)) % 2 === 0
  ? { colour: vector(0.9, 0.9, 0.9), mirror: 0.1, gloss: 8 }
  : { colour: vector(0.1, 0.1, 0.15), mirror: 0.5, gloss: 8 };
const marble = (i) => new Sphere(
  vector(i * 1.1 - 3.85, 0.4, ((i * 7) % 5) * 0.5 - 3.5), 0.4, plain(vector(i / 6, 0.5, 1 - i / 6), (i % 3) * 0.25));
const scene = {
  shapes: [
    new Plane(vector(0, 1, 0), 0, chequered),
    new Plane(vector(0, 0, -1), 9, plain(vector(0.4, 0.5, 0.7))),
    new Sphere(vector(-1.3, 1.2, 1), 1.2, plain(vector(0.9, 0.2, 0.2), 0.4, 32)),
    new Sphere(vector(1.5, 1, 0.5), 1, plain(vector(0.8, 0.8, 0.8), 0.8, 64)),
    ...[1, 2, 3, 4, 5, 6].map(marble),
  ],
  lights: [
    { position: vector(-5, 6, -4), colour: vector(0.6, 0.5, 0.4) },
    { position: vector(4, 5, -3), colour: vector(0.3, 0.4, 0.6) },
    { position: vector(0, 9, 2), colour: vector(0.25, 0.25, 0.25) },
  ],
  ambient: vector(0.08, 0.08, 0.08),
  sky: vector(0.2, 0.3, 0.5),
};
function nearestHit(ray) {
  let nearest = null;
  for (const shape of scene.shapes) {
    const distance = shape.distance(ray);
    if (distance !== null && (nearest === null || distance < nearest.distance)) nearest = { shape, distance };
  }
  return nearest;
}
const isBlocked = (ray, limit) => scene.shapes.some((shape) => {
  const distance = shape.distance(ray);
  return distance !== null && distance < limit;
});
function lightFrom(light, point, normal, bounce, surface) {
  const toLight = vsub(light.position, point);
  const direction = unit(toLight);
  const facing = dot(direction, normal);
  if (facing <= 0 || isBlocked({ origin: point, direction }, magnitude(toLight))) return BLACK;
  const shine = Math.max(dot(direction, bounce), 0) ** surface.gloss;
  return vadd(scale(blend(light.colour, surface.colour), facing), scale(light.colour, shine));
}
function shade(ray, { shape, distance }, depth) {
  const point = vadd(ray.origin, scale(ray.direction, distance));
  const normal = shape.normalAt(point), surface = shape.surfaceAt(point);
  const bounce = reflect(ray.direction, normal);
  let colour = blend(scene.ambient, surface.colour);
  for (const light of scene.lights) colour = vadd(colour, lightFrom(light, point, normal, bounce, surface));
  if (surface.mirror > 0 && depth < MAX_DEPTH)
    colour = vadd(colour, scale(trace({ origin: point, direction: bounce }, depth + 1), surface.mirror));
  return colour;
}
function trace(ray, depth) {
  const hit = nearestHit(ray);
  return hit === null ? scene.sky : shade(ray, hit, depth);
}
function newCamera(eye, lookAt) {
  const forward = unit(vsub(lookAt, eye));
  const right = unit(cross(vector(0, 1, 0), forward));
  const upward = cross(forward, right);
  return (u, v) => ({ origin: eye, direction: unit(vadd(vadd(forward, scale(right, u)), scale(upward, v))) });
}
const toByte = (level) => Math.round(Math.min(level, 1) * 255);
function render(width) {
  const camera = newCamera(vector(0.3, 3, -8), vector(0, 0.7, 0));
  const offset = (i) => (i + 0.5) / width - 0.5;
  const picture = [];
  for (let row = 0; row < width; row++) {
    const pixels = [];
    for (let column = 0; column < width; column++) {
      const { x, y, z } = trace(camera(offset(column), -offset(row)), 0);
      pixels.push([toByte(x), toByte(y), toByte(z)]);
    }
    picture.push(pixels);
  }
  return picture;
}
const totals = [0, 0, 0];
for (const row of render(Number(process.argv[2])))
  for (const pixel of row) for (let channel = 0; channel < 3; channel++) totals[channel] += pixel[channel];
console.log(`[${totals.join(", ")}]`);
