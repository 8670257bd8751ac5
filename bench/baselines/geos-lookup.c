// Point lookups in GEOS's STRtree of prepared polygons. It warms up on the first half of the points and times the rest.
// Input, all as doubles: the count of polygons; for each its rings, and for each ring its vertices and then x and y of
// each; the count of points, and x and y of each. Output: microseconds for a lookup, and the hits.
#include <geos_c.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static GEOSGeometry *point;
static long hits;

static double next(void) {
  double value;
  if (fread(&value, sizeof value, 1, stdin) != 1) exit(1);
  return value;
}

static GEOSGeometry *read_ring(void) {
  unsigned count = next();
  GEOSCoordSequence *vertices = GEOSCoordSeq_create(count, 2);
  for (unsigned index = 0; index < count; index++) {
    double x = next();
    GEOSCoordSeq_setXY(vertices, index, x, next());
  }
  return GEOSGeom_createLinearRing(vertices);
}

static void test(void *prepared, void *unused) { hits += GEOSPreparedIntersects(prepared, point) == 1; }

int main(void) {
  initGEOS(NULL, NULL);
  GEOSSTRtree *tree = GEOSSTRtree_create(10);
  for (long left = next(); left > 0; left--) {
    unsigned count = next();
    GEOSGeometry **rings = malloc(count * sizeof *rings);
    for (unsigned index = 0; index < count; index++) rings[index] = read_ring();
    GEOSGeometry *polygon = GEOSGeom_createPolygon(rings[0], rings + 1, count - 1);
    GEOSSTRtree_insert(tree, polygon, (void *)GEOSPrepare(polygon));
  }
  long count = next();
  GEOSGeometry **points = malloc(count * sizeof *points);
  for (long index = 0; index < count; index++) {
    double x = next();
    points[index] = GEOSGeom_createPointFromXY(x, next());
  }
  clock_t start = 0;
  for (long index = 0; index < count; index++) {
    if (index == count / 2) hits = 0, start = clock();
    point = points[index];
    GEOSSTRtree_query(tree, point, test, NULL);
  }
  printf("%f %ld\n", 1e6 * (clock() - start) / CLOCKS_PER_SEC / (count - count / 2), hits);
}
