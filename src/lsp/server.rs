//! The life of a server: `initialize`, a session, `shutdown`, `exit`.

use super::capabilities::{self, Client};
use super::session::{Answer, Session, parse, refusal};
use super::transport::{self, send};
use lsp_server::{ErrorCode, Message, Request, Response};
use lsp_types::request::Initialize;
use serde_json::Value;
use std::collections::VecDeque;

enum State {
    New,
    Running(Box<Session>),
    ShutDown,
}

/// Serves until `exit` or the end of the input, and says whether `shutdown` came first.
pub fn serve() -> bool {
    let (incoming, mut waiting, mut state) = (transport::incoming(), VecDeque::new(), State::New);
    while let Some(message) = waiting.pop_front().or_else(|| incoming.recv().ok()) {
        waiting.extend(incoming.try_iter());
        match (message, &mut state) {
            (Message::Request(request), _) => {
                let id = request.id.clone();
                let response_result = match is_cancelled(&request, &waiting) {
                    true => Err(refusal(ErrorCode::RequestCanceled, "the request was cancelled")),
                    false => state.answer(request),
                };
                send(Response { id, response_result });
            }
            (Message::Notification(notification), _) if notification.method == "exit" => break,
            (Message::Notification(notification), State::Running(session)) => session.notice(notification),
            _ => {}
        }
    }
    matches!(state, State::ShutDown)
}

fn is_cancelled(request: &Request, later: &VecDeque<Message>) -> bool {
    let id = serde_json::json!(request.id);
    later.iter().any(|message| {
        matches!(message, Message::Notification(it) if it.method == "$/cancelRequest" && it.params["id"] == id)
    })
}

impl State {
    fn answer(&mut self, request: Request) -> Answer {
        match (&mut *self, request.method.as_str()) {
            (State::New, "initialize") => {
                let client = Client::new(&parse::<Initialize>(request.params)?);
                let result = capabilities::of_server(&client);
                *self = State::Running(Box::new(Session::new(client)));
                Ok(serde_json::json!(result))
            }
            (State::New, _) => Err(refusal(ErrorCode::ServerNotInitialized, "`initialize` must come first")),
            (State::Running(_), "initialize") => Err(refusal(ErrorCode::InvalidRequest, "`initialize` came already")),
            (State::Running(_), "shutdown") => {
                *self = State::ShutDown;
                Ok(Value::Null)
            }
            (State::Running(session), _) => session.answer(request),
            (State::ShutDown, _) => Err(refusal(ErrorCode::InvalidRequest, "the server is shut down")),
        }
    }
}
