#include "daemon/api/methods.hpp"
#include "daemon/store/backup.hpp"

#include <sys/stat.h>

namespace gcs::daemon {
namespace {

/// How much one `backup.read` returns. As base64, it fits in what a client's buffer keeps anyway.
constexpr std::size_t piece_size = std::size_t{96} << 10;

std::int64_t size_of(const FileDescriptor& file) {
    struct stat status{};
    return ::fstat(file.get(), &status) == 0 ? status.st_size : 0;
}

/// Makes one backup at a time, in small pieces, and lets all other work go first between them.
class Copier : Pinned {
public:
    Copier(EventLoop& loop, Store& store) : store_(store), timer_(loop, [this] { go_on(); }) {}

    void begin(const Parameters&, Caller& caller, const Respond& respond) {
        if (backup_) {
            throw RpcError(ErrorCode::wrong_state, "another backup is being made");
        }
        backup_.emplace(store_);
        reader_ = caller.backup = std::make_shared<FileDescriptor>();
        respond_ = respond;
        timer_.start({});
    }

private:
    void go_on() {
        const auto reader = reader_.lock();
        tl::expected<Json, RpcError> result;
        try {
            if (reader && !backup_->copy_more()) {
                timer_.start({});
                return;
            }
            if (reader) {
                *reader = backup_->finish();
                result = Json{{"size", size_of(*reader)}};
            }
        } catch (const StoreError& error) {
            result = tl::unexpected(RpcError(ErrorCode::store_failed, error.what()));
        }
        backup_.reset();
        std::exchange(respond_, nullptr)(result);
    }

    Store& store_;
    std::optional<Backup> backup_;
    /// The file that the caller will read. The pointer expires when the client disconnects.
    std::weak_ptr<FileDescriptor> reader_;
    Respond respond_;
    Timer timer_;
};

Json read(const Parameters& given, Caller& caller) {
    if (!caller.backup || !*caller.backup) {
        throw RpcError(ErrorCode::wrong_state, "call backup.create first, on this connection");
    }
    const std::int64_t offset = given.integer("offset", 0, size_of(*caller.backup));
    Bytes piece(piece_size);
    const auto count = ::pread(caller.backup->get(), piece.data(), piece.size(), offset);
    if (count < 0) {
        throw RpcError(ErrorCode::store_failed, "cannot read the backup: " + last_error());
    }
    piece.resize(static_cast<std::size_t>(count));
    return {{"data", to_base64(piece)}};
}

} // namespace

Methods backup_methods(EventLoop& loop, Engine& engine) {
    const auto copier = std::make_shared<Copier>(loop, engine.store());
    return {{"backup.create", std::bind_front(&Copier::begin, copier)},
            {"backup.read", immediate(read)}};
}

} // namespace gcs::daemon
