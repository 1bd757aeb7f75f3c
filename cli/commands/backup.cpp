#include "cli/commands/actions.hpp"

#include "cli/display/display.hpp"
#include "common/files.hpp"
#include "common/unicode.hpp"

#include <unistd.h>

namespace gcs::cli {
namespace {

/// Has the daemon make a backup, copies it to `output`, and returns its size.
std::size_t fetch(const Arguments& arguments, int output, std::string_view name) {
    Client client(arguments.socket);
    const std::size_t size = client.call("backup.create").at("size");
    for (std::size_t offset = 0; offset < size;) {
        const std::string data = client.call("backup.read", {{"offset", offset}}).at("data");
        const Bytes piece = from_base64(data).value_or(Bytes());
        if (piece.empty()) {
            fail("the backup has ended early");
        }
        checked(write_all(output, to_string(piece), name));
        offset += piece.size();
    }
    return size;
}

} // namespace

void back_up(const Arguments& arguments, const std::string& file) {
    if (file == "-") {
        if (::isatty(STDOUT_FILENO) != 0) {
            throw Failure(Exit::wrong_usage, "a backup is no text: name a file, or pipe it on");
        }
        fetch(arguments, STDOUT_FILENO, "the output");
        return;
    }
    Draft draft = checked(Draft::begin(file, fs::perms::owner_read | fs::perms::owner_write));
    const std::size_t size = fetch(arguments, draft.descriptor(), file);
    checked(draft.put_in_place());
    if (arguments.json) {
        print_json({{"size", size}});
    } else {
        fmt::print("Wrote {} bytes to {}. It holds this node's key, so keep it secret.\n", size,
                   printable(file));
    }
}

} // namespace gcs::cli
