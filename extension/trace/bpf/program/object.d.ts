/** The build puts an object file into the bundle, in base64. */
declare module '*.o' {
  const base64: string;
  export default base64;
}
