#!/usr/bin/env bash
# Installs the package as a stranger would, both ways, and uses it outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

try() (
  export PATH="$1/bin:$PATH" HOME="$1" GIT_CONFIG_NOSYSTEM=1
  git config --global user.name Installer
  git config --global user.email installer@example.org
  git init -q -b main "$1/project"
  cd "$1/project"
  echo one >file && git add file && git commit -qm "Add a file"
  git switch -qc topic && echo two >>file && git commit -qam "Add a line"
  git reroll send --output mail >/dev/null
  reroll apply mail --branch applied
  git diff --exit-code topic applied
  test -s "$1/lib/node_modules/reroll/dist/git-reroll.1"
  test -s "$1/lib/node_modules/reroll/dist/web/app.js"
  cd "$1/lib"
  node --input-type=module -e 'import { openProject } from "reroll"; (await openProject("../project")).close()'
)

echo "== from npm pack"
(cd "$checkout" && npm pack --silent --pack-destination "$work" >/dev/null)
npm install --silent --global --prefix "$work/packed" "$work"/reroll-*.tgz
try "$work/packed"

echo "== from a git URL"
npm install --silent --global --install-links --prefix "$work/cloned" "git+file://$checkout"
try "$work/cloned"
