export { gammaln, mean, sampleStandardDeviation } from "npm:simple-statistics@8.0.0";
