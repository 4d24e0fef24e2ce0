const program = [
  { op: "load", name: "n" }, { op: "jumpIfZero", target: 15 },
  { op: "load", name: "total" }, { op: "load", name: "n" }, { op: "load", name: "n" }, { op: "multiply" }, { op: "add" },
  { op: "push", value: 1000003 }, { op: "modulo" }, { op: "store", name: "total" },
  { op: "load", name: "n" }, { op: "push", value: -1 }, { op: "add" }, { op: "store", name: "n" },
  { op: "jump", target: 0 },
  { op: "halt" },
];
function run(code, variables) {
  const stack = [];
  for (let at = 0; ; ) {
    const instruction = code[at++];
    switch (instruction.op) {
      case "load": stack.push(variables.get(instruction.name)); break;
      case "store": variables.set(instruction.name, stack.pop()); break;
      case "push": stack.push(instruction.value); break;
      case "add": stack.push(stack.pop() + stack.pop()); break;
      case "multiply": stack.push(stack.pop() * stack.pop()); break;
      case "modulo": { const right = stack.pop(); stack.push(stack.pop() % right); break; }
      case "jump": at = instruction.target; break;
      case "jumpIfZero": if (stack.pop() === 0) at = instruction.target; break;
      default: return variables.get("total");
    }
  }
}
console.log(run(program, new Map([["n", Number(process.argv[2])], ["total", 0]])));
