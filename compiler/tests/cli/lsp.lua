-- Drives `kpc lsp` as an editor does. The buffer is main.kp, beside shapes.kp and other.kp.

local main = vim.api.nvim_get_current_buf()
local client

local function same(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect(actual) .. " is not " .. vim.inspect(expected))
end

local function lines(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, true), "\n")
end

-- The cursor goes where the ^ is.
local function write(text)
  local all = vim.split((text:gsub("%^", "")), "\n")
  vim.api.nvim_buf_set_lines(main, 0, -1, true, all)
  local before = vim.split(text:match("^[^^]*"), "\n")
  local _, units = vim.str_utfindex(before[#before])
  return { line = #before - 1, character = units }
end

local function ask(method, text, more)
  local params = vim.tbl_extend("error", more or {}, { position = write(text) })
  params.textDocument = { uri = vim.uri_from_bufnr(main) }
  local answer = client.request_sync("textDocument/" .. method, params, 60000, main)
  return answer.result, answer.err
end

local function labels(text)
  local found = {}
  for _, item in ipairs(ask("completion", text)) do
    found[item.label] = true
  end
  return found
end

local function wait_for_diagnostics(text, expected)
  local function current()
    return vim.tbl_map(function(each)
      return { each.lnum, each.col, each.severity }
    end, vim.diagnostic.get(main))
  end
  write(text)
  vim.wait(60000, function()
    return vim.deep_equal(current(), expected)
  end)
  same(current(), expected)
end

local function diagnostics_and_fixes()
  wait_for_diagnostics('["😛", nope]', { { 0, 9, 1 } })
  wait_for_diagnostics("a = 1 2;\nb = ;\na", { { 0, 6, 1 }, { 1, 4, 1 } })
  local mistake = '["😛", "b"] | join(",")'
  wait_for_diagnostics(mistake, { { 0, 21, 2 } })
  local range = { start = { line = 0, character = 0 }, ["end"] = { line = 0, character = 0 } }
  vim.lsp.util.apply_workspace_edit(ask("codeAction", mistake, { range = range })[1].edit, "utf-16")
  same(lines(main), '["😛", "b"] | join(on: ",")')
end

local function hover_and_signatures()
  local function hover(text)
    return ask("hover", text).contents.value
  end
  same(hover("shapes/ar^ea"), "```kenpali\narea(side, scale: = 1) -> Number\n```\n\nThe area of a square.")
  same(hover('words = "a b" | split(on: " "); ["😛", wor^ds]'), "```kenpali\nwords <Array>\n```")
  assert(hover("text/tr^im"):find("white space"))
  assert(hover("s = newSet(); s.h^as(1)"):find("Set.has(", 1, true))
  same(ask("signatureHelp", "[1] | keepFirst(^").activeParameter, 1)
  same(ask("signatureHelp", "shapes/area(scale: [1, ^").activeParameter, 1)
end

local function completion()
  local names = labels("outer = 1;\nf = (own) => ^;\ng = (hidden) => 1;\nf")
  assert(names.outer and names.own and names.transform and names["shapes/"] and not names.hidden)
  same(labels("x = shapes/^\n"), { area = true })
  same(labels("v = newVar(1); v.^"), { get = true, set = true, display = true })
  assert(labels("text/^").trim and labels("shapes/area(2, ^")["scale:"])
  same(labels("1 // a ^"), {})
end

local function navigation()
  local found = ask("definition", "shapes/a^rea(1)")
  same({ vim.fn.fnamemodify(vim.uri_to_fname(found.uri), ":t"), found.range.start.line }, { "shapes.kp", 1 })
  same(#ask("references", "shapes/a^rea(1)", { context = { includeDeclaration = true } }), 3)
  local symbols = ask("documentSymbol", "f = (x) => (inner = x; inner); f")
  same({ #symbols, symbols[1].name, symbols[1].children[1].name }, { 1, "f", "inner" })
end

local function edits()
  vim.lsp.util.apply_workspace_edit(ask("rename", "{a:} = {a: 1}; [a^, {a:}, (a) => a]", { newName = "b" }), "utf-16")
  same(lines(main), "{a: b} = {a: 1}; [b, {a: b}, (a) => a]")
  assert(select(2, ask("rename", "a = 1; sum([a^])", { newName = "sum" })))
  vim.lsp.util.apply_text_edits(ask("formatting", "a=[1,2];a"), main, "utf-16")
  same(lines(main), "a = [1, 2];\na")
  vim.lsp.util.apply_workspace_edit(ask("rename", "shapes/a^rea(1)", { newName = "size" }), "utf-16")
  same({ lines(main), lines(vim.fn.bufnr("other.kp")) }, { "shapes/size(1)", "shapes/size(2)" })
  assert(lines(vim.fn.bufnr("shapes.kp")):find("\nsize = "))
end

local is_passed, fault = xpcall(function()
  local id = vim.lsp.start_client({ cmd = { vim.env.KPC, "lsp" }, root_dir = vim.fn.getcwd() })
  client = vim.lsp.get_client_by_id(id)
  vim.lsp.buf_attach_client(main, id)
  assert(vim.wait(60000, function()
    return client.initialized
  end))
  diagnostics_and_fixes()
  hover_and_signatures()
  completion()
  navigation()
  edits()
end, debug.traceback)
if is_passed then
  io.stdout:write("passed")
  vim.cmd("qall!")
else
  io.stderr:write(fault)
  vim.cmd("cquit!")
end
