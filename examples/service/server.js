// A fleet service: one process writes, and two read the same file.
//
//   node examples/service/server.js fences.q0 [READ_PORT] [WRITE_PORT]
//   curl -X PUT localhost:8081/fences/depot -d '{"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1]]]}}'
//   curl localhost:8081/positions -d '[{"id":"van","position":[0.9,0.1],"properties":{"free":true}}]'
//   curl 'localhost:8080/at?lon=0.9&lat=0.1'
//   curl 'localhost:8080/nearest?lon=1&lat=0'
//   curl -N localhost:8080/events -H 'Last-Event-ID: 0'
//
// It listens on loopback only, refuses a foreign Host or Origin, and has no authentication.
import cluster from 'node:cluster';
import { startReader } from './reader.js';
import { startWriter } from './writer.js';

const READERS = 2;
const [path = 'fences.q0', readPort = '8080', writePort = '8081'] = process.argv.slice(2);

if (cluster.isPrimary) {
  // The writer goes first, because it creates the store. The readers share one port.
  const writer = await startWriter(path, Number(writePort));
  const listening = Array.from(
    { length: READERS },
    () => new Promise((done) => cluster.fork().once('listening', done)),
  );
  const [{ port }] = await Promise.all(listening);
  console.log(JSON.stringify({ readPort: port, writePort: writer.port }));
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => {
      writer.store.close();
      process.exit();
    });
  }
} else {
  await startReader(path, Number(readPort));
}
