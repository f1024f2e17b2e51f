// Unpacks what page_data.py has written into the page.

/** Return the page's data, with plain seconds and metres in all lists. */
export async function readData(element) {
  const data = await unzipJson(element.textContent);
  element.remove(); // it is large, and not needed again

  const unpack = (steps) => runningSums(steps, data.unitsPerWhole);
  data.streets.x = unpack(data.streets.x);
  data.streets.y = unpack(data.streets.y);
  for (const { track } of data.runs.flatMap((run) => run.taxis)) {
    track.timesS = unpack(track.timesS);
    track.x = unpack(track.x);
    track.y = unpack(track.y);
  }
  return data;
}

function unzipJson(base64) {
  const characters = atob(base64);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) {
    bytes[index] = characters.charCodeAt(index);
  }
  const unzipped = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
  return new Response(unzipped).json();
}

function runningSums(steps, unitsPerWhole) {
  const values = new Float64Array(steps.length);
  let units = 0;
  for (let index = 0; index < steps.length; index++) {
    units += steps[index];
    values[index] = units / unitsPerWhole;
  }
  return values;
}
