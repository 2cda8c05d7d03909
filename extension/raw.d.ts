/** The text of a file that runs inside the user's app. */
declare module '*?raw' {
  const text: string;
  export default text;
}
