"""Prints a line of JSON for each coordinate system: its spellings, a position in it, and where PROJ puts that.

Needs pyproj and GDAL's Python bindings. With --all it takes every EPSG and Esri code, and otherwise those withdrawn and
one for each combination of datum, method, unit and axes.
"""
import base64
import json
import math
import re
import sys
import warnings

from osgeo import gdal
from pyproj import CRS, Transformer, database
from pyproj.exceptions import CRSError, ProjError

warnings.simplefilter('ignore')
gdal.PushErrorHandler('CPLQuietErrorHandler')
WGS84 = CRS('EPSG:4326')
VERSIONS = ['WKT1_GDAL', 'WKT1_ESRI', 'WKT2_2015', 'WKT2_2019', 'WKT2_2019_SIMPLIFIED']

# Each is tried whole, and with each parameter left out in turn.
MADE_UP = '''
aea lat_0=23 lon_0=10 lat_1=30 lat_2=45 | aeqd lat_0=35 lon_0=10 | bonne lon_0=10 lat_1=40 | cass lat_0=39 lon_0=11
cea lon_0=10 lat_ts=30 | col_urban lat_0=39 lon_0=11 h_0=900 | eck6 lon_0=10 | eqc lat_0=5 lon_0=10 lat_ts=30
eqdc lat_0=23 lon_0=10 lat_1=30 lat_2=45 | eqearth lon_0=10 | geos lon_0=10 h=35785831 sweep=x | gnom lat_0=35 lon_0=10
labrd lat_0=39 lon_0=11 azi=18 k_0=0.999 | laea lat_0=52 lon_0=10
laea lat_0=90 lon_0=10 | lcc lat_0=23 lon_0=10 lat_1=30 lat_2=45 | lcc lat_0=35 lon_0=10 lat_1=35 k_0=0.999
merc lon_0=10 lat_ts=30 | merc lon_0=10 k_0=0.99 | mill lon_0=10 | moll lon_0=10 | ortho lat_0=35 lon_0=10
omerc lat_0=35 lonc=10 alpha=40 gamma=30 k_0=0.999 no_uoff | omerc lat_0=35 lonc=10 alpha=40 gamma=30 k_0=0.999
omerc lat_0=35 lat_1=30 lon_1=5 lat_2=45 lon_2=15 | poly lat_0=20 lon_0=10 | qsc lat_0=0 lon_0=0 | robin lon_0=10
sinu lon_0=10 | somerc lat_0=35 lon_0=10 k_0=0.999 | stere lat_0=90 lon_0=10 lat_ts=70 | stere lat_0=90 lon_0=10 k_0=0.99
stere lat_0=-90 lon_0=10 lat_ts=-70 | stere lat_0=35 lon_0=10 k_0=0.999 | sterea lat_0=35 lon_0=10 k_0=0.999
tmerc lat_0=20 lon_0=10 k_0=0.999 | vandg lon_0=10 | utm zone=32 south | ups south | webmerc lon_0=10
tpers lat_0=39 lon_0=10 h=900000 tilt=10 azi=20 | ob_tran o_proj=longlat o_lat_p=39.25 o_lon_p=0 lon_0=18
krovak lat_0=49.5 lon_0=24.83 k_0=0.9999 | nzmg lat_0=-41 lon_0=173
'''
SETTINGS = ['+datum=WGS84', '+R=6371000 +units=us-ft', '+ellps=intl +towgs84=-87,-98,-121,0.5,-0.4,1.2,3 +pm=paris +units=km']


def attempt(work, *given):
    try:
        return work(*given)
    except (CRSError, ProjError, RuntimeError, AttributeError):
        return None


def convert(source, target, position):
    found = attempt(lambda: Transformer.from_crs(source, target, always_xy=True).transform(*position))
    return found if found and all(map(math.isfinite, found)) else None


def on_own_datum(text, position):
    """Degrees from Greenwich, with no shift. It shows whether a spelling has lost part of its system."""
    crs = CRS(text)
    base = crs.geodetic_crs
    unit, meridian = base.axis_info[0].unit_conversion_factor, base.prime_meridian
    x, y = convert(crs, base, position) or (math.inf, math.inf)
    return math.degrees(x * unit + meridian.longitude * meridian.unit_conversion_factor), math.degrees(y * unit)


def geotiff(wkt):
    """A file of one cell, and the system that GDAL reads from it."""
    image = gdal.GetDriverByName('GTiff').Create('/vsimem/a.tif', 1, 1)
    image.SetGeoTransform([0, 1, 0, 1, 0, -1])
    image.SetProjection(wkt)
    image = None
    gdal.Unlink('/vsimem/a.tif.aux.xml')
    file = gdal.VSIFOpenL('/vsimem/a.tif', 'rb')
    content = gdal.VSIFReadL(1, 1 << 16, file)
    gdal.VSIFCloseL(file)
    system = gdal.Open('/vsimem/a.tif').GetSpatialRef()
    return base64.b64encode(content).decode(), system.ExportToWkt(['FORMAT=WKT2'])


def spellings(crs):
    """By kind: the text, and the text that PROJ is to read for it. All but two have lost their own codes."""
    json_form = crs.to_json_dict()
    json_form.pop('id', None)
    bare = CRS.from_json_dict({**json_form, 'name': 'unnamed'})
    texts = {version: attempt(bare.to_wkt, version) for version in VERSIONS}
    texts['WKT1 with its code'] = attempt(crs.to_wkt, 'WKT1_GDAL')
    texts['PROJJSON'] = bare.to_json()
    found = {kind: (text, text) for kind, text in texts.items() if text}
    for kind, each in [('GeoTIFF code', crs), ('GeoTIFF keys', bare)]:
        found[kind] = attempt(geotiff, each.to_wkt())
    # A geographic system with no code is not met in GeoTIFFs.
    return {kind: pair for kind, pair in found.items() if pair and (crs.is_projected or kind != 'GeoTIFF keys')}


def registered():
    seen = set()
    for authority in ['EPSG', 'ESRI']:
        kinds = ['GEOGRAPHIC_2D_CRS', 'PROJECTED_CRS']
        for info in database.query_crs_info(authority, kinds, allow_deprecated=True):
            code = f'{authority}:{info.code}'
            crs, area = CRS(code), info.area_of_use
            key = (info.deprecated and code, crs.datum.name, info.projection_method_name, *[(a.direction, a.unit_name) for a in crs.axis_info])
            if not area or abs(crs.ellipsoid.semi_major_metre - 6378137) > 5e4 or (key in seen and '--all' not in sys.argv):
                continue
            seen.add(key)
            width = area.east - area.west + (360 if area.east < area.west else 0)
            place = ((area.west + 0.55 * width + 180) % 360 - 180, area.south + 0.55 * (area.north - area.south))
            position = convert(WGS84, crs, place)
            expected = position and convert(crs, WGS84, position)
            if not expected:
                continue
            own = on_own_datum(code, position)
            is_whole = lambda text: math.dist(attempt(on_own_datum, text, position) or (0, 99), own) < 1e-6
            texts = {kind: text for kind, (text, read) in spellings(crs).items() if is_whole(read)}
            case = {'name': code, 'position': position, 'expected': expected, 'texts': {'code': code, **texts}}
            # Outside the area of every transformation that it knows, PROJ leaves the datum unshifted.
            yield {**case, 'unshifted': math.dist(own, expected) < 1e-8}


def made_up():
    def case(name, kind, text, read, place):
        position = convert(WGS84, read, place)
        expected = position and convert(read, WGS84, position)
        if expected and math.dist(expected, place) < 1e-5:
            yield {'name': name, 'position': position, 'expected': expected, 'texts': {kind: text}}

    def is_same(text, other, place):
        return math.dist(convert(WGS84, text, place) or (0, 0), convert(WGS84, other, place) or (1, 1)) < 1e-4

    for method, *terms in map(str.split, re.split(r'[|\n]', MADE_UP.strip())):
        terms += ['x_0=3000', 'y_0=-7000']
        is_southern = 'lat_0=-90' in terms or 'south' in terms
        place = {'nzmg': (174, -40), 'krovak': (16, 49)}.get(method, (12, -70 if is_southern else 40))
        for setting in SETTINGS:
            string = lambda kept: ' '.join([f'+proj={method}', *[f'+{term}' for term in kept], setting])
            name = string(terms)
            crs = attempt(CRS, name)
            for kind, (text, read) in (spellings(crs) if crs else {}).items():
                # PROJ cannot read back all that it writes.
                if not is_same(read, name, place):
                    continue
                yield from case(name, kind, text, read, place)
                for match in re.finditer(r',PARAMETER\[[^]]*\]', text) if setting == SETTINGS[0] and 'WKT1_' in kind else []:
                    shorter = text.replace(match[0], '')
                    yield from case(f'{name} less {match[0]}', f'{kind}, short', shorter, shorter, place)
            for left_out in [None, *terms]:
                text = string([term for term in terms if term != left_out])
                yield from case(text, 'PROJ string', text, text, place)


for source in [made_up, registered]:
    for each in source():
        print(json.dumps(each), flush=True)
