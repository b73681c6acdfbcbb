export { openProject } from "./project.ts";
