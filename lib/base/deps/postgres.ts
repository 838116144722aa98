export { default as postgres, type Sql } from "npm:postgres@4.3.0";
