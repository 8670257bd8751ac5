/** A folder or an archive. */
export interface Container {
  name: string;
  /** Of its files, with '/' after folders. */
  members: string[];
  /** Whether files in its folders are taken only if none at the top will do. */
  prefersTop: boolean;
  /** What messages call a member. */
  nameOf(member: string): string;
  /** The path by which GDAL's programs reach a member. */
  gdalPathOf(member: string): string;
  chunks(member: string): AsyncGenerator<Buffer>;
  /** The paths of members as files, each with its side files beside it. */
  fetch(members: string[]): Promise<string[]>;
}
