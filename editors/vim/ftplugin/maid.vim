if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal comments=:# commentstring=#\ %s expandtab shiftwidth=2 softtabstop=2
let b:undo_ftplugin = 'setlocal comments< commentstring< expandtab< shiftwidth< softtabstop<'

" Neovim 0.7 and later start the language server by themselves.
if has('nvim-0.7') && exists('g:maid_command') && executable(g:maid_command)
  lua require('maid').attach(vim.g.maid_command)
endif
