import { isBuiltin } from 'node:module';

const NAMESPACE = 'builtin';

/**
 * A plugin that keeps the use of Node's own modules working once a program bundles q0db again.
 * - An inlined CommonJS package gets them by import, because an ES module has no `require`.
 * - `createRequire` is hidden from webpack, which replaces a call that it cannot work out with undefined.
 */
export const portableBuiltins = {
  name: 'portable-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^[a-z_:/]+$/ }, ({ path, kind, namespace }) => {
      const isWanted = kind === 'require-call' || path === 'node:module';
      if (namespace === NAMESPACE || !isBuiltin(path) || !isWanted) return undefined;
      return { path: path.replace(/^node:/, ''), namespace: NAMESPACE };
    });
    bundler.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => {
      const offer =
        path === 'module'
          ? "export const createRequire = Reflect.get(builtin, 'createRequire')"
          : 'module.exports = builtin';
      return { contents: `import builtin from 'node:${path}'; ${offer};` };
    });
  },
};
