autocmd BufNewFile,BufRead *.maid,*.MAID setlocal filetype=maid
