if exists('b:current_syntax')
  finish
endif

syntax match maidOperator /\v[-+*/%^<>=|]|!\=|\.\./
syntax match maidNumber /\v(<\d+(\.\d+)?|\.@1<!\.\d+)([eE][+-]?\d+)?/
syntax match maidFunction /\v<\K\k*\ze\(/
syntax match maidBuiltin /\v<(min|max|abs|floor|ceil|sum|prod|any|all|bernoulli|sample|len|proportional|sqrt|exp|log)\ze\(/
syntax keyword maidBuiltin uniform bool forever inf
" These are keywords only before a name; elsewhere they are ordinary values.
syntax match maidStatement /\v<(game|param|players|player|domain|chance|decision|utility|edge|cpd|def|allow|remember|state|next|profile)\ze\s+((and|or|in|not|then|else|for|if|by|given)>)@!(\K|")/
syntax match maidKeyword /\v<(when|repeat|discount|real)\ze\s+((and|or|in|not\s+in|then|else|for|if|by|given)>)@!(\k|[("])/
syntax match maidKeyword /\v<real\ze\s+-/
syntax keyword maidKeyword if then else for by given and or not in
syntax keyword maidConstant true false _
syntax region maidString start=/"/ skip=/\\./ end=/"/ oneline
syntax match maidComment /#.*/ contains=@Spell

highlight default link maidOperator Operator
highlight default link maidNumber Number
highlight default link maidFunction Function
highlight default link maidBuiltin Special
highlight default link maidStatement Statement
highlight default link maidKeyword Keyword
highlight default link maidConstant Constant
highlight default link maidString String
highlight default link maidComment Comment

let b:current_syntax = 'maid'
