# Checks a page's links, runs its sh blocks in order in an empty folder, and builds and runs each
# of its c blocks. Usage: run_page.sh PAGE WORK BIN COMPILER FLAGS...
set -eu
page=$1 work=$2 PATH=$3:$PATH compiler=$4
shift 4

for link in $(grep -o ']([^)#:]*[)#]' "$page" | sed 's/^](//; s/.$//'); do
    [ -e "$(dirname "$page")/$link" ] || { echo "$page links to $link, which is missing"; exit 1; }
done

rm -rf "$work"
mkdir -p "$work/run"
cd "$work"
awk '/^```/ { file = $0 == "```sh" ? "page.sh" : $0 == "```c" ? "program" NR ".c" : ""; next }
     file != "" { print > file }' "$page"
touch page.sh

for need in fdgpu-mpi:fdgpu-mpi --plot:gnuplot; do
    if grep -q -e "${need%:*}" page.sh && ! command -v "${need#*:}" >/dev/null; then
        echo "skipped: the page needs ${need#*:}"
        exit 77
    fi
done
cd run
sh -ex ../page.sh
for source in ../program*.c; do
    if [ -e "$source" ]; then
        "$compiler" "$source" "$@" -o ../program
        ../program
    fi
done
