import { type Command, Option } from 'commander';

/** The flags of `CsvOptions`. */
export function withCsvOptions(command: Command): Command {
  return command
    .optionsGroup('Tables and text (each is detected by default):')
    .option('--x <column>', 'the column of longitudes or eastings, by name or by number from 1')
    .option('--y <column>', 'the column of latitudes or northings')
    .addOption(new Option('--wkt <column>', 'the column of geometries').conflicts(['x', 'y']))
    .option('--no-header', 'the first row is data')
    .addOption(new Option('--quotes <rule>', 'whether quotes enclose cells or are just text').choices(['csv', 'none']))
    .option('--delimiter <character>', 'what separates cells, or "tab"')
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']))
    .option('--encoding <name>', 'the character encoding, such as windows-1251');
}
