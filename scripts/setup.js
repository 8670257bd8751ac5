// Installs the locked dependencies if they are missing, so that `npm start` and `npm test` work on a fresh clone.
// Only `--native` builds better-sqlite3, which can take minutes to compile and which the demo does not use.
import { execSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/esbuild')) execSync('npm ci --ignore-scripts --include=dev', { stdio: 'inherit' });

if (process.argv.includes('--native')) {
  const probe = spawnSync(process.execPath, ['-e', 'new (require("better-sqlite3"))(":memory:")']);
  if (probe.status !== 0) {
    execSync('npm rebuild better-sqlite3', { stdio: 'inherit', env: { JOBS: 'max', ...process.env } });
  }
}
