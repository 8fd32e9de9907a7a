local M = {}
local client

-- Attaches the current buffer to the one running server, starting it if need be.
function M.attach(command)
  local config = { name = "maid", cmd = { command, "lsp" } }
  if vim.lsp.start then
    vim.lsp.start(config, { reuse_client = function(other) return other.name == "maid" end })
    return
  end
  if not (client and vim.lsp.get_client_by_id(client)) then
    client = vim.lsp.start_client(config)
  end
  vim.lsp.buf_attach_client(0, client)
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
end

return M
