#include "cli/chat/daemon_link.hpp"

namespace gcs::cli::chat {
namespace {

constexpr std::chrono::milliseconds retry_pause(250);

} // namespace

void DaemonLink::request(const std::string& method, const Json& parameters, Handler on_result,
                         Refused on_refusal) {
    client_.value().post(method, parameters);
    awaited_.push_back({std::move(on_result), std::move(on_refusal)});
}

Clock::time_point DaemonLink::next_attempt() const {
    return client_ ? Clock::time_point::max() : next_attempt_;
}

void DaemonLink::try_connecting() {
    if (Clock::now() < next_attempt()) {
        return;
    }
    try {
        client_.emplace(socket_);
    } catch (const Failure&) {
        disconnect();
        return;
    }
    request("events.list", {{"last", 1}}, [this](const Json& latest) { subscribe(latest); });
}

void DaemonLink::subscribe(const Json& latest) {
    // A store that has been restored from a backup counts on from an earlier seq.
    after_ = std::min(after_, last_seq(latest));
    request("events.subscribe", {{"after", after_}}, [this](const Json&) {
        is_up_ = true;
        listener_.on_change(true);
    });
}

void DaemonLink::receive() {
    try {
        client_.value().receive();
    } catch (const Failure&) {
        disconnect();
        return;
    }
    while (client_) {
        const auto line = client_->take_line();
        if (!line) {
            return;
        }
        handle(*line);
    }
}

void DaemonLink::handle(const Json& line) {
    if (line.contains("method")) {
        after_ = line.at("params").at("seq");
        listener_.on_event(line.at("params"));
        return;
    }
    if (awaited_.empty() || (!is_up_ && line.contains("error"))) {
        disconnect(); // The daemon turns us away, as when it has too many clients.
        return;
    }
    const Awaited awaited = std::move(awaited_.front());
    awaited_.pop_front();
    if (line.contains("result")) {
        awaited.on_result(line.at("result"));
    } else if (awaited.on_refusal) {
        awaited.on_refusal(line.at("error").at("message"));
    }
}

void DaemonLink::disconnect() {
    client_.reset();
    awaited_.clear();
    next_attempt_ = Clock::now() + retry_pause;
    is_up_ = false;
    listener_.on_change(false);
}

std::int64_t last_seq(const Json& page) {
    const Json& events = page.at("events");
    return events.empty() ? 0 : events.back().at("seq").get<std::int64_t>();
}

} // namespace gcs::cli::chat
