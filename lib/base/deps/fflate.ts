export { Unzip, UnzipInflate } from "npm:fflate@0.8.4/browser";
