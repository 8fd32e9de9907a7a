" The command that starts the language server. Set it to '' to go without.
let g:maid_command = get(g:, 'maid_command', 'maid')

" Vim has no client of its own; this registers the server with the vim-lsp plugin, if that is there.
augroup maid_lsp
  autocmd!
  autocmd User lsp_setup if executable(g:maid_command) | call lsp#register_server(
        \ {'name': 'maid', 'cmd': [g:maid_command, 'lsp'], 'allowlist': ['maid']}) | endif
augroup END
