// Preact for the station's page. A browser is served Preact's own module in place of this one.
export { Component, Fragment, h, render, type VNode } from "npm:preact@10.29.0";
