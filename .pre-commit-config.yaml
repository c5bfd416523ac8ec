# The hooks call nox, so that tool versions are pinned in pyproject.toml alone.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff and clang-format
        entry: scripts/test -R -s lint
        language: system
        pass_filenames: false
        types_or: [python, pyi, c++]
