// Prints EPANET's heads (m) and flows (L/s) at time 0 for each file, as JSON. It made epanet.json:
//
//   npm install --no-save epanet-js@0.9.0
//   node epanet.mjs *.inp > epanet.json
import fs from "node:fs";
import { CountType, FlowUnits, LinkProperty, NodeProperty, Option, Project, Workspace } from "epanet-js";

// CFS, GPM, MGD, IMGD, AFD, LPS, LPM, MLD, CMH, CMD and CMS.
const litresPerSecond = [28.316847, 0.0630902, 43.812636, 52.616782, 14.27641, 1, 1 / 60, 1 / 0.0864, 1 / 3.6, 1 / 86.4, 1000];

const workspace = new Workspace();
await workspace.loadModule();

function solve(path) {
  const project = new Project(workspace);
  workspace.writeFile("network.inp", fs.readFileSync(path));
  project.open("network.inp", "report.txt", "");
  const unit = project.getFlowUnits();
  const metres = unit < FlowUnits.LPS ? 0.3048 : 1;
  project.setOption(Option.Accuracy, 1e-6);
  project.openH();
  project.initH(0);
  project.runH();
  const round = (value) => Number(value.toFixed(5));
  const heads = {};
  const flows = {};
  const junctions = project.getCount(CountType.NodeCount) - project.getCount(CountType.TankCount);
  for (let k = 1; k <= junctions; k++) {
    heads[project.getNodeId(k)] = round(project.getNodeValue(k, NodeProperty.Head) * metres);
  }
  for (let k = 1; k <= project.getCount(CountType.LinkCount); k++) {
    flows[project.getLinkId(k)] = round(project.getLinkValue(k, LinkProperty.Flow) * litresPerSecond[unit]);
  }
  project.closeH();
  project.close();
  return { heads, flows };
}

const lines = process.argv.slice(2).map((path) => `${JSON.stringify(path)}: ${JSON.stringify(solve(path))}`);
console.log(`{\n${lines.join(",\n")}\n}`);
