dist_man_MANS = man/tprobe.1 man/tprobe-result.5
dist_pkgdata_DATA = share/result.schema.json

# Debian's zsh looks in vendor-completions under /usr, and in site-functions under /usr/local.
zshcompletiondir = $(datadir)/zsh/site-functions
dist_zshcompletion_DATA = share/_tprobe

# bash-completion loads a file by the command's name.
bashcompletiondir = $(datadir)/bash-completion/completions
dist_bashcompletion_DATA = share/bash/tprobe
