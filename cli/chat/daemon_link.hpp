#pragma once

#include "cli/client/client.hpp"

#include <functional>

namespace gcs::cli::chat {

/// A connection that never waits for the daemon, and reconnects by itself when the daemon is back.
/// It passes on each event once, across any number of restarts.
class DaemonLink {
public:
    using Handler = std::function<void(const Json&)>;
    using Refused = std::function<void(const std::string& why)>;

    struct Listener {
        Handler on_event;
        /// Called after each attempt to connect, and each loss. If `is_up` is false, no request
        /// made so far will be answered.
        std::function<void(bool is_up)> on_change;
    };

    /// The first event is the one that follows `after`.
    DaemonLink(std::string socket, std::int64_t after, Listener listener)
        : socket_(std::move(socket)), after_(after), listener_(std::move(listener)) {}

    bool is_up() const { return is_up_; }
    /// Whether the link is up, and each request has its answer.
    bool is_idle() const { return is_up_ && awaited_.empty(); }

    /// Sends a request. The link must be up.
    void request(const std::string& method, const Json& parameters, Handler on_result,
                 Refused on_refusal = nullptr);

    /// Negative while there is no connection; try_connecting() is then due at next_attempt().
    int descriptor() const { return client_ ? client_->descriptor() : -1; }
    Clock::time_point next_attempt() const;
    void try_connecting();
    /// Reads and handles what the daemon has sent. Call it when the descriptor is readable.
    void receive();

private:
    struct Awaited {
        Handler on_result;
        Refused on_refusal;
    };

    void subscribe(const Json& latest);
    void handle(const Json& line);
    void disconnect();

    std::string socket_;
    std::int64_t after_;
    Listener listener_;
    std::optional<Client> client_;
    /// The requests that await their answers, which the daemon gives in order.
    std::deque<Awaited> awaited_;
    Clock::time_point next_attempt_;
    bool is_up_ = false;
};

/// The seq of the last event in a result of `events.list`, or 0.
std::int64_t last_seq(const Json& page);

} // namespace gcs::cli::chat
