;;; maid-mode.el --- Multi-agent influence diagrams  -*- lexical-binding: t; -*-

;; Version: 0.1.0
;; Package-Requires: ((emacs "27.1"))
;; Keywords: languages

;;; Commentary:

;; Highlighting and indentation for .maid files.  M-x eglot starts `maid lsp'.

;;; Code:

(defvar maid-mode-syntax-table
  (let ((table (make-syntax-table)))
    (modify-syntax-entry ?# "<" table)
    (modify-syntax-entry ?\n ">" table)
    (dolist (operator (string-to-list "+-*/%^<>=|!&$"))
      (modify-syntax-entry operator "." table))
    table))

(defconst maid--keywords '("if" "then" "else" "for" "by" "given" "and" "or" "not" "in"))

(defconst maid--declarations
  '("game" "param" "players" "player" "domain" "chance" "decision" "utility" "edge" "cpd" "def"
    "allow" "remember" "state" "next" "profile"))

(defconst maid--functions
  '("min" "max" "abs" "floor" "ceil" "sum" "prod" "any" "all" "bernoulli" "sample"
    "len" "proportional" "sqrt" "exp" "log"))

(defun maid--match-declaration (limit)
  "Find a declaring word before LIMIT.  Unless a name follows, it is an ordinary value."
  (let (found)
    (while (and (not found) (re-search-forward (regexp-opt maid--declarations 'symbols) limit t))
      (setq found (and (looking-at-p "[ \t]+[[:alpha:]_\"]")
                       (not (looking-at-p (concat "[ \t]+" (regexp-opt maid--keywords 'symbols)))))))
    found))

(defun maid--match-when (limit)
  "Find a `when', `repeat', `discount' or `real' before LIMIT that a formula follows."
  (let (found)
    (while (and (not found) (re-search-forward (regexp-opt '("when" "repeat" "discount" "real") 'symbols) limit t))
      (setq found (and (looking-at-p "[ \t]+[[:alnum:]_(\"]")
                       (not (looking-at-p "[ \t]+not[ \t]+in\\_>"))
                       (not (looking-at-p (concat "[ \t]+" (regexp-opt (remove "not" maid--keywords) 'symbols)))))))
    found))

(defvar maid-font-lock-keywords
  `((maid--match-declaration . font-lock-keyword-face)
    (maid--match-when . font-lock-keyword-face)
    ("\\_<\\(real\\)[ \t]+-" 1 font-lock-keyword-face)
    (,(regexp-opt maid--keywords 'symbols) . font-lock-keyword-face)
    (,(regexp-opt '("true" "false" "_") 'symbols) . font-lock-constant-face)
    (,(regexp-opt '("uniform" "bool" "forever" "inf") 'symbols) . font-lock-builtin-face)
    (,(concat (regexp-opt maid--functions 'symbols) "(") 1 font-lock-builtin-face)
    ("\\_<\\([[:alpha:]_][[:alnum:]_]*\\)(" 1 font-lock-function-name-face)
    ("\\_<[0-9]+\\(?:\\.[0-9]+\\)?\\(?:[eE][+-]?[0-9]+\\)?" . font-lock-constant-face)))

(defun maid--goes-on-p ()
  "Whether the line at point continues a statement or a row."
  (or (looking-at-p "\\(?:then\\|else\\)\\_>\\|when[ \t]+[[:alnum:]_(]")
      (save-excursion
        (forward-comment (- (point)))
        (looking-back "[-+*/%^<>=|,]\\|\\_<\\(?:and\\|or\\|then\\|else\\)" (line-beginning-position)))))

(defun maid--indentation ()
  "The column at which the current line should start."
  (save-excursion
    (back-to-indentation)
    (let* ((open (nth 1 (syntax-ppss)))
           (inside (if open (save-excursion (goto-char open) (+ (current-indentation) 2)) 0))
           (holds-lines (or (not open) (save-excursion (goto-char open) (looking-at-p "{[ \t]*\\(?:#\\|$\\)")))))
      (cond ((looking-at-p "[])}]") (max 0 (- inside 2)))
            ((and holds-lines (maid--goes-on-p)) (+ inside 2))
            (t inside)))))

(defun maid-indent-line ()
  "Indent the current line as `maid fmt' would."
  (interactive)
  (if (<= (current-column) (current-indentation))
      (indent-line-to (maid--indentation))
    (save-excursion (indent-line-to (maid--indentation)))))

;;;###autoload
(define-derived-mode maid-mode prog-mode "MAID"
  "Major mode for multi-agent influence diagrams."
  (setq-local font-lock-defaults '(maid-font-lock-keywords)
              comment-start "# "
              comment-start-skip "#+[ \t]*"
              indent-tabs-mode nil
              indent-line-function #'maid-indent-line
              electric-indent-chars (append "})]" electric-indent-chars)))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.maid\\'" . maid-mode))

(defvar eglot-server-programs)
(with-eval-after-load 'eglot
  (add-to-list 'eglot-server-programs '(maid-mode "maid" "lsp")))

(provide 'maid-mode)
;;; maid-mode.el ends here
