import type { Camera } from './camera.js';

/** On the sphere that the store measures on. */
const METRES_PER_DEGREE = 111_195.08;
const MAX_PIXELS = 120;

/** The longest round distance that fits. On longitude and latitude, it is true along the parallel at the centre. */
export function scaleBar(camera: Camera): { pixels: number; label: string } {
  const [across] = camera.unitsPerPixel;
  const metres = METRES_PER_DEGREE * Math.cos(Math.min(89.99, Math.abs(camera.view[1])) * (Math.PI / 180));
  const perPixel = camera.isGlobe ? across * metres : across;
  const power = 10 ** Math.floor(Math.log10(MAX_PIXELS * perPixel));
  const length = power * ([5, 2].find((digit) => digit * power <= MAX_PIXELS * perPixel) ?? 1);
  const plain = length === 1 ? 'unit' : 'units';
  const [number, unit] = !camera.isGlobe ? [length, plain] : length >= 1000 ? [length / 1000, 'km'] : [length, 'm'];
  return {
    pixels: length / perPixel,
    label: `${number.toLocaleString('en', { maximumSignificantDigits: 1 })} ${unit}`,
  };
}
