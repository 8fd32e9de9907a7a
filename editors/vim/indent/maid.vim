if exists('b:did_indent')
  finish
endif
let b:did_indent = 1

setlocal indentexpr=MaidIndent(v:lnum) indentkeys=0},0),0],!^F,o,O
let b:undo_indent = 'setlocal indentexpr< indentkeys<'

function! s:Code(lnum) abort
  return trim(substitute(getline(a:lnum), '\v"([^"\\]|\\.)*"|#.*', '\=submatch(0)[0] == "#" ? "" : "s"', 'g'))
endfunction

" One step in from the line with the innermost open bracket, and one more where a statement goes on.
function! MaidIndent(lnum) abort
  let [open, previous] = [[], '']
  for lnum in range(1, a:lnum - 1)
    let code = s:Code(lnum)
    let previous = code ==# '' ? previous : code
    for bracket in split(substitute(code, '[^][(){}]', '', 'g'), '\zs')
      let open = bracket =~# '[[({]' ? open + [[lnum, code =~# '{$']] : open[:-2]
    endfor
  endfor
  let code = s:Code(a:lnum)
  let inside = empty(open) ? 0 : indent(open[-1][0]) + shiftwidth()
  if code =~# '^[])}]'
    return max([0, inside - shiftwidth()])
  endif
  let goes_on = previous =~# '\v([-+*/%^<>=|,]|<(and|or|then|else))$' || code =~# '\v^((then|else)>|when\s+(\k|\())'
  return inside + (goes_on && (empty(open) || open[-1][1]) ? shiftwidth() : 0)
endfunction
