EXTRA_DIST += .clang-format .clang-tidy debian scripts
